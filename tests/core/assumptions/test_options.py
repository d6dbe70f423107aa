"""Everything about an option follows from its declaration. After changing one, run this file to rewrite the manual."""

import re
from pathlib import Path

import attrs
import pytest

from curtate import Basis, CensusFormat, InputError, Scenario, read_basis
from curtate_core.terms.options import options_in
from curtate_core.terms.term import ANY_NUMBER

DOCS = Path(__file__).parents[3] / "docs"
OPTIONS = options_in(Basis)


def with_default(holder):
    for name, one in options_in(holder).items():
        value = attrs.fields_dict(holder)[name].default
        default = (
            f"`{value}`" if isinstance(value, str) else f"{value:g}" if isinstance(value, int | float) else ""
        )
        limits = "" if one.limits is ANY_NUMBER else f". From {one.limits.wanted}"
        yield f"| `{name}` | {one.meaning[:-1]}{limits} | {default} |\n"


def with_flag(holder):
    for name, one in options_in(holder).items():
        flag = f"`--{one.flag_name} {one.metavar}".strip() + "`" if name != "sections" else ""
        yield f"| {flag} | `{name}` | {one.meaning[:-1]} |\n"


TABLES = [
    ("basis.md", "| option | meaning | default |", with_default, Basis),
    ("basis.md", "| column | meaning | if empty or absent |", with_default, Scenario),
    ("census.md", "| flag | key | use |", with_flag, CensusFormat),
]


def rewritten(page, heading, rows, holder):
    table = f"{heading}\n|---|---|---|\n{''.join(rows(holder))}"
    text, count = re.subn(
        rf"{re.escape(heading)}\n(\|.*\n)+", lambda _: table, (DOCS / page).read_text("utf-8")
    )
    assert count == 1
    return text


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table[3].__name__)
def test_the_manual_has_the_declared_options(table):
    assert rewritten(*table) == (DOCS / table[0]).read_text("utf-8")


def test_every_option_has_a_flag_with_its_help(command):
    page = "".join(command("reserve --help-all").out.split())
    for name, one in OPTIONS.items():
        assert one.help
        assert (
            name == "census"
            or "".join(f"--{name.replace('_', '-')} {one.metavar} {one.help}".split()) in page
        )


@pytest.mark.parametrize("name", [name for name, one in OPTIONS.items() if one.limits is not ANY_NUMBER])
def test_every_stated_range_is_enforced(name):
    limits = OPTIONS[name].limits
    for outside in (limits.low - 0.25, limits.high + 0.25):
        with pytest.raises(InputError, match=name):
            Basis(**{name: outside})


@pytest.mark.parametrize("name", [name for name in OPTIONS if name != "census"])
def test_the_example_in_a_refusal_is_accepted(name, tmp_path):
    path = tmp_path / "basis.toml"
    path.write_text(f"{name} = 07:30:00")
    with pytest.raises(InputError, match="wrong kind") as refusal:
        read_basis(path)
    example = re.match(r'{.*}|"[^"]*"|[-\d.]*\d', str(refusal.value).partition(" like ")[2])[0]
    path.write_text(f"{name} = {example}" + '\nimprovement = "1%"' * (name == "base_year"))
    assert getattr(read_basis(path), name) != getattr(Basis(), name)


if __name__ == "__main__":
    for table in TABLES:
        (DOCS / table[0]).write_text(rewritten(*table), "utf-8")
