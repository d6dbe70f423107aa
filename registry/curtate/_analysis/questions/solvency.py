"""Solvency II's life capital and risk margin, beside the one-year figure from the whole distribution."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtate._analysis.questions.answers import answer
from curtate._analysis.reserves import reserve
from curtate_core import InputError, Method, NotApplicable, Portfolio, TableOptions
from curtate_core.portfolio.changes import changed
from curtate_core.portfolio.portfolio import model_of
from curtate_core.portfolio.standard_formula import standard_formula
from curtate_core.support.parallel import running_on, stage
from curtate_io.options import split_options

if TYPE_CHECKING:
    import pandas as pd

_LEVEL = 0.995
_SCOPE = (
    "These are the life stresses of Solvency II's standard formula. Each counts for the persons whose expected cost "
    "it raises, and `life` combines them, with the worst of the three lapse stresses. Disability, revision, market "
    "and operational risk are not covered."
)


class _MarginRule(NamedTuple):
    """The yearly cost of capital; and the weight of year t, which is taper^t but at least the floor."""

    cost: float
    taper: float = 1.0
    floor: float = 0.0


# The EU's rule until 29 January 2027 and from then on, and the UK's for life business.
_RULES = {
    "eu": _MarginRule(0.06),
    "eu-2027": _MarginRule(0.0475, 0.96, 0.5),
    "uk": _MarginRule(0.04, 0.9, 0.25),
}


def _margin_rule(text: str) -> _MarginRule:
    if rule := _RULES.get(str(text).strip().lower()):
        return rule
    head, given = split_options(f"The risk margin:{text}")
    if "cost" not in given or given.keys() - _MarginRule._fields or ":" in head:
        raise InputError(
            f"The risk margin is {text!r}. Give {', '.join(_RULES)}, or a rule like cost=6%,taper=0.96,floor=0.5."
        )
    # A cost is held to a half, so that 0.6 is not taken for 6%, nor 1 for 1%.
    limits = {key: 0.5 if key == "cost" else 1 for key in given}
    return _MarginRule(
        **{key: TableOptions(head, given).number(key, 0, high) for key, high in limits.items()}
    )


def scr(
    portfolio: Portfolio,
    *,
    risk_margin: str | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The life capital by Solvency II's standard formula, and Curtate's own figure for one year.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        risk_margin: "eu", "eu-2027", "uk", or a rule such as "cost=6%,taper=0.96,floor=0.5".
        method: The method for the one-year figure: a name with any options, or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        The `capital` for each `risk`: the seven stresses; `life`, which combines them; `one-year`, the 99.5%
        contingency at a horizon of 1; and any `risk-margin`. With that, `attrs["life_by_year"]` has the life
        capital that is expected at the start of each year.

    Raises:
        NotApplicable: A benefit lists no legs.
    """
    model, rule = model_of(portfolio), None if risk_margin is None else _margin_rule(risk_margin)
    with running_on(executor):
        stage("Applying the stresses")
        by_year, discounts = standard_formula(model.book, model.basis, in_every_year=rule is not None)
        capitals = {risk: float(own[0]) for risk, own in by_year.items()}
        try:
            capitals["one-year"] = reserve(changed(portfolio, horizon=1), _LEVEL, method).contingency
            one_year = (
                "`one-year` is the 99.5% contingency over one year, for only the risks that the basis has."
            )
        except (InputError, NotApplicable) as error:
            capitals["one-year"], one_year = np.nan, f"There is no one-year figure: {error}"
    notes, more = [_SCOPE, one_year], {}
    if rule:
        life = np.trim_zeros(by_year["life"], "b")
        weights = np.maximum(rule.taper ** np.arange(len(life)), rule.floor)
        capitals["risk-margin"] = float(rule.cost * (weights * life) @ discounts[1 : len(life) + 1])
        more["life_by_year"] = tuple(life.tolist())
        notes.append(
            f"The risk margin costs {100 * rule.cost:.4g}% a year of each year's `life` capital, with a taper of "
            f"{rule.taper:g} and a floor of {rule.floor:g}. Later catastrophes are estimated from the mortality "
            "stress. A couple's later capital counts a widow or widower in proportion to the spouse's pension."
        )
    frame = answer(
        portfolio, {"risk": list(capitals), "capital": list(capitals.values())}, *notes, uses_horizon=False
    )
    frame.attrs |= more
    return frame
