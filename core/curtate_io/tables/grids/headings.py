"""What the words and symbols in a table's headings and age cells mean."""

import re
import unicodedata

AGE, YEAR, BORN, SEX = "age", "year", "born", "sex"
RATES, SURVIVORS, SURVIVAL, IMPROVEMENT, OTHER = "rates", "survivors", "survival", "improvement", "other"

# The first match decides, so "improvement rate" and "central death rate" are not death rates.
_KINDS = {
    AGE: r"^((attained|exact) )?(x|ages?|alter|edad|idade|eta|leeftijd)"
    r"( (x|in|years?|yrs|last|nearest|birthday))*$"
    r"|^ages? (calendar |birth )?(year|cohort|generation|born)",
    BORN: r"^(born|cohort|generation|yob|birth year|year of birth)$",
    YEAR: r"^((calendar )?years?|period|jahr|annee)$",
    SEX: r"^(sex|gender|sexe|geschlecht)$",
    OTHER: r"\b(n?[mdetacns]x|mu|mux|central|force|expectation|expectancy|exposures?|lapses?|withdrawals?"
    r"|turnover|person years|number dying|id|index|unnamed|duration)\b|^(number of )?deaths$|^l$",
    IMPROVEMENT: r"^(?!.*\bqx\b).*\b(improvements?|scale)\b",
    RATES: r"\b(n?q[xy]?|(death|mortality) (probabilit|rate)\w*|probability of d\w+|mortality)\b",
    SURVIVORS: r"\b(l[xy]|survivors|number (surviving|alive|living|of lives))\b",
    SURVIVAL: r"\b(p[xy]?|survival probability|probability of surviv\w+)\b",
}
_SEXES = {
    "M": {"m", "male", "males", "man", "men", "manner", "homme", "hommes", "hombres"},
    "F": {"f", "female", "females", "woman", "women", "frauen", "femme", "femmes", "mujeres"},
}
_AGE = re.compile(
    r"(?:≤|<=)? ?([0-9]{1,3})(?:[.,]0+)?(?: ?(?:[-\u2013]|to) ?([0-9]{1,3}))?(?: ?(?:years?|yrs?))?"
    r"(?: ?\+| (?:and|or|&) (?:over|older|above|up))?"
)
_BY_BIRTH = re.compile(r"\b(born|cohorts?|generations?|birth years?|years? of birth)\b")
_BY_CALENDAR = re.compile(r"\b(calendar|period)\b")


def words(text: str) -> str:
    """Lower-case words without accents or marks, in which q(x), q_x and 1000qx all have the word qx."""
    plain = unicodedata.normalize("NFKD", text.replace("μ", "mu").replace("µ", "mu"))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|[\u0300-\u036f]", lambda at: "" if at[0] else " ", plain)
    plain = " ".join(re.findall(r"[^\W\d_]+|\d+", plain.lower()))
    return re.sub(r"\b(n?[a-z]) ([xy])\b", r"\1\2", plain)


def kind_of(heading: str) -> str | None:
    plain = words(heading)
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, plain)), None)


def sex_of(heading: str) -> str | None:
    sexes = [sex for sex, names in _SEXES.items() if names & set(words(heading).split())]
    return sexes[0] if len(sexes) == 1 else None


def year_of(heading: str) -> int | None:
    """The year that heads a column. An improvement scale's last is often written 2036+."""
    found = re.fullmatch(r"((?:1[5-9]|2[0-3])[0-9]{2})(?:\.0+)?\+?", heading)
    return int(found[1]) if found else None


def ages_of(cell: str) -> tuple[int, int] | None:
    """The age in `65`, `65-66`, `110+` or `100 and over`, and the number of years that it spans."""
    if re.fullmatch(r"(<|under) ?1( year)?", cell.lower()):
        return 0, 1
    found = _AGE.fullmatch(cell.lower())
    return (int(found[1]), int(found[2] or int(found[1]) + 1) - int(found[1])) if found else None


def unit_of(heading: str) -> float:
    """What a heading says that its rates are per."""
    plain = re.sub(r"(?<=\d)[,. '](?=000)", "", heading.lower())
    if found := re.search(r"(?:per|[x*\u00d7/])[ _]*(10{2,6})(?!\d)|(?<!\d)(10{2,6})[ _x*\u00d7]*n?q", plain):
        return float(found[1] or found[2])
    if re.search(r"‰|per[ _]?(thousand|mille?\b)|promille", plain):
        return 1000
    return 100 if re.search(r"%|per[ _]?cent", plain) and not re.search(r"\d ?%", plain) else 1


def years_are_of_birth(text: str) -> bool | None:
    """Whether titles and headings call their years years of birth or calendar years, if they say."""
    birth, calendar = (bool(pattern.search(words(text))) for pattern in (_BY_BIRTH, _BY_CALENDAR))
    return None if birth == calendar else birth
