"""The columns of a census, and the headings and words that people use for them."""

import re
import unicodedata
from functools import lru_cache

MONEY = ("amount", "premium", "death_benefit", "disability_benefit")
ONE_YEAR = ("q_death", "death_benefit", "q_disability", "disability_benefit")
# A benefit's terms, each with the value that says nothing.
NEUTRAL: dict[str, object] = {
    "frequency": 1,
    "timing": "advance",
    "deferral": 0,
    "term": 0,
    "guarantee": 0,
    "escalation": 0,
    "spouse_fraction": 0,
}
SPOUSE = ("spouse_age", "spouse_sex", "spouse_table", "spouse_mortality_multiplier")
# The columns whose cells are words or dates. All others hold numbers.
WORDED = (
    "id",
    "life_id",
    "sex",
    "birth_date",
    "benefit",
    "frequency",
    "timing",
    "table",
    "spouse_sex",
    "spouse_birth_date",
    "spouse_table",
)
IN_YEARS = ("age", "spouse_age", "deferral", "deferred_to_age", "term", "guarantee", "premium_term")

# Not "Rating", which may be years of age, nor "Deferred" and "Guaranteed", which may be flags of 1 and 0.
_OWN = {
    "age": "age, current age, attained age, age nearest, age last birthday, age nearest birthday",
    "birth_date": "birth date, date of birth, dob, birthday, born, date born",
    "sex": "sex, gender",
    "table": "table, mortality table, life table",
    "mortality_multiplier": "mortality multiplier, multiplier, rating multiplier, mortality factor",
}
_SHARE = (
    "fraction, share, proportion, pension fraction, pct, percent, percentage, pension pct, pension percent"
)
_OTHERS = {
    "id": "id, member id, member no, member number, membership number, membership no, member ref, policy id, "
    "policy no, policy number, employee id, employee no, employee number, participant id, reference, ref",
    "life_id": "life id",
    "count": "count, lives, number of lives, no of lives, headcount, policy count, number of policies, "
    "number of members, member count",
    "benefit": "benefit, benefit type, type of benefit",
    "amount": "amount, pension, annual pension, yearly pension, pension amount, annual pension amount, "
    "annual amount, annual benefit, annual income, annual annuity, annuity amount, benefit amount, "
    "sum assured, sum insured, face amount, face value",
    "frequency": "frequency, freq, payment frequency, pay frequency, payments a year, payments per year",
    "timing": "timing, payment timing",
    "deferral": "deferral, deferment, deferral period, deferred period, deferment period",
    # Not "Retirement Age", which a pensioner who retired early has too.
    "deferred_to_age": "deferred to age",
    "term": "term, policy term, benefit term, remaining term",
    "guarantee": "guarantee, guarantee period, guaranteed period, certain period, period certain",
    "escalation": "escalation, escalation rate, indexation, indexation rate, pension increase, cola",
    "premium": "premium, annual premium, yearly premium",
    "premium_term": "premium term, premium paying term, premium period",
    "q_death": "q death, qx, death probability, probability of death",
    "death_benefit": "death benefit, death sum assured",
    "q_disability": "q disability, disability probability, probability of disability",
    "disability_benefit": "disability benefit, disability sum assured",
}
_MEMBERS = ("", "member", "members", "annuitant", "pensioner", "insured")
_SPOUSES = ("spouse", "spouses", "dependant", "dependants", "dependent", "partner", "partners")


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFKC", heading[:200]).replace("%", " percent ").replace("‰", " permille ")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).lower()
    plain = re.sub(r"[£$€] ?(m|mn|bn)\b", " millions", plain)
    return tuple(re.findall(r"[^\W_]+", re.sub(r"\bp\.([am])\b", r"p\1", plain)))


_UNITS = {
    "months": "months month mths mth mos monthly pm pcm",
    "years": "years yrs",
    "percent": "pct percent percentage pc",
    "thousands": "000 000s 1000 1000s thousands thousand k millions permille mille",
    "another period": "weeks weekly week pw days daily quarters quarterly quarter fortnightly",
    "": "pa gbp usd eur chf cad aud annum",
}
_UNIT = {word: unit for unit, known in _UNITS.items() for word in known.split()}
_YEARLY = ("annual", "annually", "yearly", "year", "years", "yrs", "pa", "annum")
# What may stand in brackets after a heading, besides a unit, without changing its meaning.
_HARMLESS = frozenset((*_UNIT, *_YEARLY, *words("a in per current gross nearest last birthday exact")))
_BRACKETS = re.compile(r"[(\[].*[)\]]")


def key(heading: str) -> str:
    """What is left of a heading without its case, spacing and punctuation."""
    return "".join(words(heading))


def _synonyms() -> dict[str, str]:
    listed = [(name, "", known) for name, known in _OTHERS.items()]
    listed += [(name, whose, known) for name, known in _OWN.items() for whose in _MEMBERS]
    of_spouse = _OWN | {"fraction": _SHARE}
    listed += [(f"spouse_{name}", whose, known) for name, known in of_spouse.items() for whose in _SPOUSES]
    return {
        (whose + heading).replace(" ", ""): name
        for name, whose, known in listed
        for heading in known.split(",")
    }


SYNONYMS = _synonyms()
COLUMNS = tuple(dict.fromkeys(SYNONYMS.values()))
# Older files and plugins may use these names for something else, so they are never the reason for a refusal.
LATER_COLUMNS = ("life_id",)
FIRST_COLUMNS = tuple(column for column in COLUMNS if column not in LATER_COLUMNS)


def unit_of(heading: str) -> str:
    """The unit that a heading names, such as "months", or nothing."""
    said = re.sub(r"\b((paid|payable) \w+ly|month end|end of month)\b", "", " ".join(words(heading))).split()
    units = [unit for word in said if (unit := _UNIT.get(word))]
    if not units and "".join(said).endswith(("months", "mths")):
        return "months"
    if "months" in units and any(word in _YEARLY for word in said):
        return "another period"
    return next(
        (unit for unit in ("thousands", "another period", "months", "percent") if unit in units),
        "".join(units[:1]),
    )


def names_a_spouse(heading: str) -> bool:
    return any(word in _SPOUSES for word in words(heading))


def is_qualified(heading: str) -> bool:
    """Whether words in brackets may change what the heading means, as in "Age (at entry)"."""
    within = words("".join(_BRACKETS.findall(heading[:200])))
    return key(heading) not in SYNONYMS and not _HARMLESS.issuperset(within)


def without_unit(heading: str) -> str:
    kept = "".join(word for word in words(heading) if word not in _UNIT and word not in ("in", "per"))
    return re.sub("(months|years)$", "", kept)


@lru_cache(maxsize=4096)
def column_of(heading: str) -> str | None:
    """The census column that a heading stands for."""
    # What stands in brackets is a unit or a hint, as in "Sex (M/F)", unless it says whose column it is.
    bare = heading if names_a_spouse(heading) else _BRACKETS.sub("", heading[:200])
    return (
        SYNONYMS.get(key(heading)) or SYNONYMS.get(without_unit(heading)) or SYNONYMS.get(without_unit(bare))
    )


def _meanings(listed: dict[object, str]) -> dict[str, object]:
    return {word: meaning for meaning, known in listed.items() for word in known.split()}


SEXES = _meanings({"M": "m male man", "F": "f female woman w", None: "u x unisex unknown"})
OPPOSITE = "opposite"
FREQUENCIES = _meanings(
    {
        1: "annual annually yearly year a y",
        2: "halfyearly semiannual semiannually",
        4: "quarterly quarter q",
        12: "monthly month m",
        13: "fourweekly 4weekly",
        26: "fortnightly",
        52: "weekly",
        365: "daily",
        "continuous": "continuous continuously",
    }
)
TIMINGS = _meanings({"advance": "advance inadvance due", "arrears": "arrears inarrears arrear inarrear"})
BENEFITS = _meanings(
    {
        "annuity": "pension lifeannuity",
        "insurance": "assurance lifeinsurance lifeassurance",
        "endowment": "endowmentinsurance endowmentassurance",
        "pure-endowment": "pureendowment",
    }
)
TRUTHS = _meanings({True: "true yes y t 1", False: "false no n f 0"})
# What databases, R and typists write in a cell that has no value.
NO_VALUE = frozenset({"na", "n/a", "n.a.", "null", "none", "\\n", "-", "--", "\u2013", "\u2014"})
