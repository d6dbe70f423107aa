"""Loads `vocabulary.toml`, which has the words, units and currencies that the readers know."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

VOCABULARY = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


@cache
def pattern(written: str) -> re.Pattern[str]:
    """A regular expression of that file, without its line breaks."""
    return re.compile(written.replace("\n", ""))


def first_match(patterns: Mapping[str, str], said: str) -> str | None:
    """The name of the first of these patterns that is found in the words."""
    return next((name for name, written in patterns.items() if pattern(written).search(said)), None)


def by_word(table: Mapping[str, Mapping[str, str]]) -> dict[str, tuple[str, str]]:
    """A table of meanings by language, turned round: the meaning of each word, and its first language."""
    found: dict[str, tuple[str, str]] = {}
    for meaning, languages in table.items():
        for language, known in languages.items():
            found = dict.fromkeys(known.split(), (meaning, language)) | found
    return found


MALE, FEMALE, BOTH_SEXES, OPPOSITE = "M", "F", "both", "opposite"
MONTHS, YEARS, PER_CENT, THOUSANDS, OTHER_PERIOD = "months", "years", "percent", "thousands", "another period"
MEMBERS = tuple(VOCABULARY["people"]["members"].split())
SPOUSES_IN = {language: tuple(known.split()) for language, known in VOCABULARY["spouses"].items()}
SPOUSES = SPOUSES_IN["en"]
NOT_YET_RETIRED, RETIRED = (pattern(VOCABULARY["people"][key]) for key in ("not_yet_retired", "retired"))
TRUTHS = {word: key == "true" for key in ("true", "false") for word in VOCABULARY["cells"][key].split()}
NO_VALUE = frozenset(VOCABULARY["cells"]["no_value"].split())
CURRENCY_IN_A_CELL = pattern(VOCABULARY["money"]["in_a_cell"]).pattern
LABELS = VOCABULARY["labels"]
OF_A_PERSON, LABEL_QUALIFIERS, NEUTRAL_GROUPS = map(
    VOCABULARY["headings"].get, ("of_a_person", "label_qualifiers", "neutral_groups")
)
