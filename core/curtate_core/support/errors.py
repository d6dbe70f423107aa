"""What Curtate raises and warns."""

from collections.abc import Iterable
from difflib import get_close_matches


class CurtateError(Exception):
    """The base of every error that Curtate raises on purpose."""


class InputError(CurtateError, ValueError):
    """Input that cannot be valued.

    Parameters:
        message: It names the fault and its remedy.
        column: The field that a benefit refuses, so that a census error can name the cell.
    """

    def __init__(self, message: str, *, column: str | None = None) -> None:
        super().__init__(message)
        self.column = column


class NotApplicable(CurtateError):
    """A method does not suit this portfolio. The message is the reason."""


class MethodFailed(CurtateError):
    """A method crashed, or returned something that is no distribution."""


class CurtateWarning(UserWarning):
    """Something that leaves a result usable but that its reader should know."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it, or nothing."""
    nearest = get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""


def require_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    """Refuse a field that is given and is none of the choices."""
    if value is not None and value not in choices:
        listed = ", ".join(f"'{choice}'" for choice in choices)
        raise InputError(f"{name} is {value!r}.{suggestion(str(value), choices)} Give one of {listed}.")
