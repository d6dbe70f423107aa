"""A trend by name."""

from curtate._inputs.catalogue import CATALOGUE
from curtate_core import InputError, Trend


def load_trend(trend: str) -> Trend:
    """The trend that `--trend` would take, fitted to any file that it names.

    Parameters:
        trend: A model with its options, such as "random-walk:volatility=2%" or "cbd:deaths.csv:ages=55-89".
    """
    if not isinstance(trend, str):
        raise InputError(f"The trend is {trend!r}. Give text such as 'random-walk:volatility=2%'.")
    return CATALOGUE.trend(trend)[0]
