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

# The model's own nouns: the fields of lives, legs, one-year risks and shared risks, which every layer computes with,
# down to the engine. No limit can hold for these.
NOUNS = {
    *("count", "age", "table", "mortality_multiplier", "deferred_table", "duration", "in_service"),
    *("spouse_age", "spouse_table", "proportion_married"),
    *("benefit", "amount", "frequency", "term", "guarantee", "escalation", "revaluation", "lapse"),
    *("q_death", "death_benefit", "q_disability", "disability_benefit"),
    *("interest", "inflation", "scenarios", "weight", "trend", "economy", "horizon"),
}
# Most files that have these words mean something else by them, so their counts say nothing.
OTHER_MEANINGS = {"id", "spread", "census"}
# These miss the limit. Each has the most files that may name it, which must never rise.
OVER_THE_LIMIT = {
    # Each is declared more than once: as a column, an option, or an argument of a public class.
    "mortality_std": 7,
    "past_inflation": 5,
    "disabled_table": 7,
    "disability": 7,
    "withdrawal": 5,
    "improvement": 8,
    "base_year": 11,
    "valuation_date": 12,
    "life_id": 12,
    "timing": 6,
    "deferral": 9,
    "spouse_fraction": 11,
    # Each has rules, warnings or hints that concern other terms too.
    "start_date": 5,
    "deferred_to_age": 5,
    "premium_term": 7,
    "joint_life": 7,
    "expense": 10,
    "service": 11,
    "premium": 15,
    "sex": 29,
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


@pytest.mark.parametrize("name", sorted(TERMS - NOUNS - OTHER_MEANINGS))
def test_a_term_is_named_in_few_files(name):
    assert len(files_by_term()[name]) <= OVER_THE_LIMIT.get(name, MOST_FILES), files_by_term()[name]


def test_every_exception_is_a_term_that_needs_one():
    excepted = (*NOUNS, *OTHER_MEANINGS, *OVER_THE_LIMIT)
    assert not [name for name in excepted if len(files_by_term()[name]) <= MOST_FILES]


@pytest.mark.parametrize("name", sorted(NOUNS))
def test_a_noun_reaches_the_engine_or_the_shared_risks(name):
    assert any("/engine/" in path or "/shared_risks/" in path for path in files_by_term()[name])
