"""How policies are paid: when a claim is, when a deferred member's spouse starts to be, and how expenses grow."""

from curtate_core.support.numbers import parse_rate

# When a death is paid, as a share of its period.
CLAIM_DELAYS = {"end": 1.0, "middle": 0.5, "start": 0.0}
AT_DEATH = "at-death"
SPOUSE_STARTS = ("scheduled", AT_DEATH)


def parse_expense_inflation(value: float | str) -> float:
    return 0.0 if value == 0 else parse_rate(value, "expense_inflation")
