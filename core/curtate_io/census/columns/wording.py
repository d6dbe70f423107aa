"""The words of headings and cells: their spelling, the units that they name, and whose column they say it is."""

import re
import unicodedata
from functools import lru_cache

MEMBERS = ("member", "members", "annuitant", "pensioner", "insured")
SPOUSES = ("spouse", "spouses", "dependant", "dependants", "dependent", "partner", "partners")
# As they stand before or after a heading, with any word that joins them to it.
SPOUSES_IN = {
    "en": SPOUSES,
    "de": ("ehegatte", "ehegatten", "desehegatten", "ehepartner", "desehepartners", "partner"),
    "fr": ("conjoint", "duconjoint"),
    "nl": ("partner", "vanpartner", "echtgenoot"),
    "es": ("conyuge", "delconyuge"),
}
_ANY_SPOUSE = frozenset(word for known in SPOUSES_IN.values() for word in known)
OPPOSITE = "opposite"
# What members are called before their pensions start, as `words` spells it.
NOT_YET_RETIRED = re.compile(
    r"\b(deferreds?|preserved|vested term\w*|term\w* vested|actives|^active$|active (members?|participants?|employees?)"
    r"|anwarter\w*|anwartschaft\w*|aktive|slapers?|actifs|activos)\b"
)
# The rest of a longer one is not looked at.
LONGEST_HEADING = 200
TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0"), False),
}
# What databases, R and typists write in a cell that has no value.
NO_VALUE = frozenset({"na", "n/a", "n.a.", "null", "none", "\\n", "-", "--", "\u2013", "\u2014"})


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """In lower case and without accents."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading[:LONGEST_HEADING]))
    plain = plain.replace("%", " percent ").replace("‰", " permille ")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).lower()
    plain = re.sub(r"[£$€] ?(m|mn|bn)\b", " millions", plain)
    return tuple(re.findall(r"[^\W_]+", re.sub(r"\bp\.([am])\b", r"p\1", plain)))


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """What is left of a heading without its case, accents, spacing and punctuation."""
    return "".join(words(heading))


_ENGLISH_UNITS = {
    "months": "months month mths mth mos monthly pm pcm",
    "years": "years yrs",
    "percent": "pct percent percentage pc",
    "thousands": "000 000s 1000 1000s thousands thousand k millions permille mille",
    "another period": "weeks weekly week pw days daily quarters quarterly quarter fortnightly",
    "": "pa gbp usd eur chf cad aud annum",
}
_FOREIGN_UNITS = {
    "de": {
        "months": "monatlich monatliche mtl monat monate monaten",
        "": "jahrlich jahrliche jahr jahre jahren pro",
    },
    "fr": {
        "months": "mensuel mensuelle mensuels mois",
        "": "annuel annuelle annuels ans annees euro euros par",
    },
    "nl": {"months": "maandelijks maandelijkse maand maanden", "": "jaarlijks jaarlijkse jaar jaren"},
    "es": {"months": "mensual mensuales mes meses", "": "anual anuales anos"},
}
_UNIT = {
    word: unit
    for units in (_ENGLISH_UNITS, *_FOREIGN_UNITS.values())
    for unit, known in units.items()
    for word in known.split()
}
_LANGUAGE_OF_UNIT = {
    word: language for language, units in _FOREIGN_UNITS.items() for word in " ".join(units.values()).split()
}
_YEARLY = re.compile(r"annu|anual|year|yrs$|pa$|jahr|jaar")
# German and Dutch write "monthly pension" as one word.
_MONTHLY_COMPOUND = re.compile(r"(monats|maand)(?!ende|ultimo|einde)\w")
_LINKS = ("in", "per")
# What may stand in brackets after a heading, besides a unit, without changing its meaning.
_HARMLESS = frozenset(
    (
        *_UNIT,
        *_LINKS,
        *words("a en annual annually yearly year current gross brutto brut nearest last birthday exact"),
    )
)
_BRACKETS = re.compile(r"[(\[].*[)\]]")


def says_yearly(heading: str) -> bool:
    return any(map(_YEARLY.match, words(heading)))


def unit_of(heading: str) -> str:
    """The unit that a heading names, such as "months", or nothing."""
    said = re.sub(r"\b((paid|payable) \w+ly|month end|end of month)\b", "", " ".join(words(heading))).split()
    units = [
        unit for word in said if (unit := "months" if _MONTHLY_COMPOUND.match(word) else _UNIT.get(word))
    ]
    if not units and "".join(said).endswith(("months", "mths")):
        return "months"
    if "months" in units and says_yearly(heading):
        return "another period"
    return next(
        (unit for unit in ("thousands", "another period", "months", "percent") if unit in units),
        "".join(units[:1]),
    )


def language_of_unit(heading: str) -> str | None:
    """The language of a heading's unit, unless that is English."""
    return next(filter(None, map(_LANGUAGE_OF_UNIT.get, words(heading))), None)


def names_a_spouse(heading: str) -> bool:
    return not _ANY_SPOUSE.isdisjoint(words(heading))


def without_brackets(heading: str) -> str:
    return _BRACKETS.sub("", heading[:LONGEST_HEADING])


def has_qualifier(heading: str) -> bool:
    """Whether it says more in brackets than a unit does."""
    return not _HARMLESS.issuperset(words("".join(_BRACKETS.findall(heading[:LONGEST_HEADING]))))


def without_unit(heading: str) -> str:
    kept = "".join(word for word in words(heading) if word not in _UNIT and word not in _LINKS)
    return re.sub("(months|years)$", "", kept)
