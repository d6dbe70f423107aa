"""The table of columns drives the manual's. After changing a record, run this file to write that again."""

import re
from pathlib import Path

import pytest

from curtate_core.terms.term import Role
from curtate_io.census.columns import COLUMNS, column_of, with_role

PAGE = Path(__file__).parents[3] / "docs" / "census.md"
TABLE = re.compile(r"^\| column \| meaning \| default \|\n(\|.*\n)+", re.MULTILINE)


def table():
    rows = (f"| `{column.name}` | {column.meaning} | {column.default} |\n" for column in COLUMNS.values())
    return "| column | meaning | default |\n|---|---|---|\n" + "".join(rows)


def test_the_manual_has_the_table_of_columns():
    assert TABLE.search(PAGE.read_text(encoding="utf-8"))[0] == table()


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_every_heading_of_a_column_stands_for_it(column):
    assert column_of(column.name) == column.name
    if column.whose != "spouse":
        headings = ",".join([column.first_headings, *column.headings.values()]).split(",")
        assert {column_of(heading) for heading in headings if heading} <= {column.name}


def test_every_term_of_a_benefit_or_policy_is_a_flag_of_life(command):
    flags = set(re.findall(r"--([\w-]+)", command("life --help").out))
    assert {name.replace("_", "-") for name in with_role(Role.BENEFIT, Role.POLICY)} <= flags


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(lambda _: table(), PAGE.read_text(encoding="utf-8"), count=1), encoding="utf-8")
