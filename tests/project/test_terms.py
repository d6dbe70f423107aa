"""A term is named in at most four source files. The rest of the source learns of it from its declaration.

A file names a term if its code has it as an identifier, as a whole string or as the key of a rule. A name with an
underscore is no English word, so it also counts within a message. Comments and docstrings do not count.
"""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from curtate import Basis, Scenario
from curtate_core.terms.columns import COLUMNS
from curtate_core.terms.options import options_in

ROOT = Path(__file__).parents[2]
TERMS = {*COLUMNS, *options_in(Basis), *options_in(Scenario)}
MOST_FILES = 4

# The model's own nouns: the fields of lives, legs, one-year risks and shared risks, which every layer computes with.
# Several are also everyday words, such as "count" and "table". No limit can hold for these.
NOUNS = {
    *(
        "id",
        "life_id",
        "count",
        "age",
        "birth_date",
        "sex",
        "table",
        "mortality_multiplier",
        "valuation_date",
    ),
    *("spouse_age", "spouse_table", "proportion_married", "deferred_table", "base_year", "improvement"),
    *(
        "benefit",
        "amount",
        "frequency",
        "timing",
        "deferral",
        "term",
        "guarantee",
        "escalation",
        "revaluation",
    ),
    *("spouse_fraction", "premium", "expense", "lapse", "duration", "in_service", "service"),
    *("q_death", "death_benefit", "q_disability", "disability_benefit"),
    *("interest", "spread", "inflation", "scenarios", "weight", "trend", "economy", "horizon", "census"),
}
# These are no such nouns, and miss the limit. Each has the most files that may name it, which must never rise.
OVER_THE_LIMIT = {
    "accrual": 10,
    "mortality_std": 11,
    "disability": 10,
    "salary_growth": 9,
    "withdrawal": 9,
    "salary": 8,
    "age_rule": 7,
    "deferred_to_age": 6,
    "disabled_table": 7,
    "joint_life": 7,
    "premium_term": 7,
    "start_date": 7,
    "salary_shift": 6,
    "expense_multiplier": 5,
    "inflation_shift": 5,
    "past_inflation": 5,
}


def names_in(source):
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
            yield re.sub(r"^(\w+)\.\w+$", r"\1", node.value)
            yield from re.findall(r"\w+_\w+", node.value)
        yield from (getattr(node, field, None) for field in ("id", "attr", "arg", "name"))


@cache
def files_by_term():
    found = defaultdict(list)
    for folder in ("core", "plugins", "registry"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            for name in TERMS.intersection(names_in(path.read_text("utf-8"))):
                found[name].append(path.relative_to(ROOT).as_posix())
    return found


def test_names_are_found_in_code_and_not_in_comments():
    source = '''
def paid(lapse):
    """The commission."""
    # The vesting.
    return covers.salary, covers["accrual"], rule("service.missing"), "Give an issue_age or a premium."
'''
    assert TERMS.intersection(names_in(source)) == {"lapse", "salary", "accrual", "service", "issue_age"}


@pytest.mark.parametrize("name", sorted(TERMS - NOUNS))
def test_a_term_is_named_in_few_files(name):
    assert len(files_by_term()[name]) <= OVER_THE_LIMIT.get(name, MOST_FILES), files_by_term()[name]


def test_every_exception_is_a_term_that_needs_one():
    assert not [name for name in (*NOUNS, *OVER_THE_LIMIT) if len(files_by_term()[name]) <= MOST_FILES]
