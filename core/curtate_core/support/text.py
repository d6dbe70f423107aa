"""Users' text, made safe to show."""

import unicodedata

_UNSEEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}
# Persian and Indic names are spelled with these.
_JOINERS = "\u200c\u200d"
_NOT_XML = "\ufffe\uffff"


def _shown(character: str) -> str:
    if character in _NOT_XML or (unicodedata.category(character) in _UNSEEN and character not in _JOINERS):
        return character.encode("unicode_escape").decode()
    return character


def printable(text: str, *, in_csv: bool = False) -> str:
    """The text with its control characters spelled out, so that none acts on a terminal or breaks a file.

    Parameters:
        text: Any text that came from a user, such as an id.
        in_csv: Also put an apostrophe before text that a spreadsheet would run as a formula.
    """
    shown = text if text.isprintable() else "".join(map(_shown, text))
    return f"'{shown}" if in_csv and shown.lstrip().startswith(("=", "+", "-", "@")) else shown
