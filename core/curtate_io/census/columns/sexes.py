"""The codes of the sexes. Three letters mean different sexes in different languages."""

from collections.abc import Collection

_WORDS = {
    "M": "m male man mann mannlich maennlich homme masculin mannelijk hombre varon masculino",
    "F": "f female woman w frau weiblich femme feminin vrouw vrouwelijk mujer femenino",
    None: "u x unisex unknown",
}
_PLAIN = {word: sex for sex, known in _WORDS.items() for word in known.split()}
# Every code that is a sex in some language.
SEX_CODES = frozenset({*_PLAIN, "h", "v"})


def sexes_of(codes: Collection[str], languages: Collection[str]) -> dict[str, str | None]:
    """The sex of each code that is clear, given all `codes` of a file and the `languages` of its headings.

    H is homme or hombre, but hembra beside V. V is vrouw or varón. M is mujer beside a Spanish H or V.
    """
    letters = {code for code in codes if code in ("m", "f", "w", "h", "v")}
    is_spanish, is_dutch = (
        "es" in languages and "nl" not in languages,
        "nl" in languages and "es" not in languages,
    )
    sexes = dict(_PLAIN)
    if is_spanish and letters in ({"h", "m"}, {"h"}, {"v", "m"}, {"v"}):
        sexes |= {"h": "M", "v": "M", "m": "F"}
    elif is_dutch and "h" not in letters:
        sexes["v"] = "F"
    elif letters == {"h", "f"} or (letters == {"h"} and "fr" in languages):
        sexes["h"] = "M"
    return sexes


def is_m_unclear(codes: Collection[str], languages: Collection[str]) -> bool:
    """Whether nothing in a Spanish file shows that its M is masculino or mujer."""
    return "es" in languages and "m" in codes and not {"f", "h", "v"} & set(codes)
