"""What a heading says in any small file: a sex, a year or a unit."""

import re
import unicodedata
from functools import lru_cache

_SEXES = {
    "M": re.compile(r"\b(m|males?|(?<!of )m[ae]n|mann(er|lich|en)|hom(me|bre)s?|masculin|maschi|uomini)\b"),
    "F": re.compile(
        r"\b(f|females?|wom[ae]n|frau(en)?|weiblich|vrouw(en)?|femmes?|feminin|mujer(es)?|femmine|donne)\b"
    ),
}
_BOTH_SEXES = re.compile(r"^t$|\b(total|both|all|unisex|persons|ensemble|(ins)?gesamt|totaal|ambos)\b")
_PER = r"(?:\b(?:per|pour|pro|por|je)|[x*\u00d7/]|_per)[ _]*"
# Powers of ten as headings write them, the longest first.
_IN_DIGITS = {
    r"(?<![a-z])ppm(?![a-z])": "per 1000000",
    r"(?:(?:a|one)[ _])?million": "1000000",
    r"(?:(?:a|one)[ _])?hundred[ _]thousand": "100000",
    r"ten[ _]thousand": "10000",
    r"(?:(?:a|one)[ _])?thousand": "1000",
    r"(?<=\d)k(?![a-z])": "000",
}
# Columns that only name their rows. Any other might have been meant to change the result.
_LABEL = re.compile(r"comments?|description|id|label|name|notes?|remarks?|scenario|source|unnamed 0")


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Lower-case words without accents or marks, in which q(x), q_x and 1000qx all have the word qx."""
    plain = unicodedata.normalize("NFKD", text.replace("μ", "mu").replace("µ", "mu"))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|[\u0300-\u036f]", lambda at: "" if at[0] else " ", plain)
    plain = " ".join(re.findall(r"[^\W\d_]+|\d+", plain.lower()))
    return re.sub(r"\b(n?[a-z]) ([xy])\b", r"\1\2", plain)


def is_label(heading: str) -> bool:
    return _LABEL.fullmatch(words(heading)) is not None


def sex_of(heading: str) -> str | None:
    sexes = [sex for sex, names in _SEXES.items() if names.search(words(heading))]
    return sexes[0] if len(sexes) == 1 else None


def names_both_sexes(heading: str) -> bool:
    return _BOTH_SEXES.search(words(heading)) is not None


def year_of(heading: str) -> int | None:
    """The year that heads a column. A scale's last is often written 2036+, and R writes X2036."""
    found = re.fullmatch(r"X?((?:1[5-9]|2[0-3])[0-9]{2})(?:\.0+)?\+?", heading)
    return int(found[1]) if found else None


def unit_of(heading: str) -> float:
    """What a heading says that its rates are per."""
    plain = re.sub(r"(?<=\d)[,. '](?=000)", "", heading.lower())
    for written, digits in _IN_DIGITS.items():
        plain = re.sub(written, digits, plain)
    if found := re.search(rf"{_PER}(10{{2,6}})(?!\d)|(?<!\d)(10{{2,6}})[ _x*\u00d7]*n?[qm](?!a|e|o)", plain):
        return float(found[1] or found[2])
    if re.search(r"‰|per[ _]?mille?\b|pour mille|promille", plain):
        return 1000
    if re.search(r"\b(bps?|basis points)\b", words(heading)):
        return 10_000
    is_per_cent = re.search(r"%|per[ _]?cent|pour ?cent|prozent|(?<![a-z])pct", plain)
    return 100 if is_per_cent and not re.search(r"\d ?%", plain) else 1
