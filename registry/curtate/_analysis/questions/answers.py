"""The table that answers a question."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from curtate._messages import message
from curtate_core import Portfolio
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.portfolio.summary import assumptions
from curtate_core.shared_risks.alone import economic_risks
from curtate_core.support.arrays import Floats, floats
from curtate_reports import cash_note

if TYPE_CHECKING:
    import pandas as pd


def horizon_note(horizon: int | None, *, is_used: bool = True) -> tuple[str, ...]:
    """A question's own words speak of the whole run-off, so this says what any horizon does to them."""
    if not horizon:
        return ()
    if not is_used:
        return (f"The horizon of {horizon} is not used here, since these figures cover every year.",)
    cost = "what is paid until then, plus the best estimate then of the rest"
    return (f"At a horizon of {horizon}, the cost is {cost}.",)


def figures_of(records: Sequence[Any], *names: str) -> dict[str, Floats]:
    """These fields of the records as columns of numbers, with nan for None."""
    return {name: floats([getattr(record, name) for record in records]) for name in names}


def answer(
    portfolio: Portfolio, columns: Mapping[str, Any], *notes: str, uses_horizon: bool = True, **more: Any
) -> pd.DataFrame:
    """The question's own `notes` go first, and then those of the portfolio. Any `more` join them in its `attrs`."""
    import pandas as pd

    frame = pd.DataFrame(columns)
    model = model_of(portfolio)
    in_cash = cash_note(economic_risks(model.risks, model.book))
    on_horizon = horizon_note(model.basis.horizon, is_used=uses_horizon)
    frame.attrs["notes"] = (*notes, *on_horizon, *in_cash, *assumptions(model), *origin_of(portfolio).notes)
    frame.attrs |= more
    return frame


def net_of_premiums(portfolio: Portfolio, consequence: str) -> list[str]:
    """A warning for a question on reinsurance, if the total that it covers is more than the claims."""
    policies = model_of(portfolio).book.policies
    sums = {name for name, amounts in (policies.sums if policies else {}).items() if amounts.any()}
    expenses = " and expenses" * bool(policies and policies.has_expenses)
    others = expenses + " less premiums" * ("premium" in sums)
    return [message("more_than_claims", others=others, consequence=consequence)] if others else []


def by_each_method(
    question: Callable[..., pd.DataFrame], methods: Mapping[str, str], portfolio: Portfolio, **more: Any
) -> pd.DataFrame:
    """The answers of `methods`, which are keyed by their labels, one under another.

    If there are several, each row starts with its `method`, and so does each verdict. Any headline is the first
    method's, as a chart is.
    """
    import pandas as pd

    frames = {label: question(portfolio, method=method, **more) for label, method in methods.items()}
    if len(frames) == 1:
        return next(iter(frames.values()))
    joined = pd.concat(frames, names=["method"]).reset_index(level="method").reset_index(drop=True)
    notes = (note for frame in frames.values() for note in frame.attrs["notes"])
    joined.attrs = {"notes": tuple(dict.fromkeys(notes))}
    said = [f"By {label}: {it}" for label, frame in frames.items() for it in frame.attrs.get("verdicts", ())]
    first = next(iter(frames))
    if headline := frames[first].attrs.get("headline"):
        joined.attrs["headline"] = f"By {first}: {headline}"
    if said:
        joined.attrs["verdicts"] = tuple(said)
    return joined
