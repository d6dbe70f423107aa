"""Tables and trends by name or from a file, and what `curtate tables [WORDS]` lists."""

import re
import warnings

from curtate._inputs.catalogue import CATALOGUE, named_offers, offers_by_sex
from curtate._registry.offers import Offer
from curtate_core import CurtateWarning, Economy, ImprovementScale, InputError, Mortality, Trend
from curtate_core.assumptions.basis import Table
from curtate_io.basis.trends import Fit, load_model
from curtate_io.tables import load


def load_table(table: Table, *, sex: str | None = None) -> Mortality | ImprovementScale:
    """A mortality or an improvement scale, by name or from a file.

    Parameters:
        table: A name such as `gam-1971-male` or `soa:818`, a law or a file. Options follow a colon, as in
            `rates.csv:year=2019,multiplier=0.9`.
        sex: "M", "F", "male" or "female". A table that goes by sex needs it, or else an option such as
            `male=0.6` to blend the two.
    """
    return load.load_table(table, sex, CATALOGUE)


def load_economy(economy: str) -> Economy:
    """The economy that `--economy` would take, with the paths of any file that it names.

    Parameters:
        economy: A model with its options, such as "hull-white:volatility=1%,reversion=0.1" or "paths:rates.csv".
    """
    return _loaded(Economy, economy, "hull-white:volatility=1%")


def load_trend(trend: str) -> Trend:
    """The trend that `--trend` would take, fitted to any file that it names.

    Parameters:
        trend: A model with its options, such as "random-walk:volatility=2%" or "cbd:deaths.csv:ages=55-89".
    """
    return _loaded(Trend, trend, "random-walk:volatility=2%")


def _loaded(kind: type[Fit], text: str, example: str) -> Fit:
    if not isinstance(text, str):
        raise InputError(f"The {kind.__name__.lower()} is {text!r}. Give text such as '{example}'.")
    model, reading = load_model(kind, text, CATALOGUE)
    reading.issue_warnings()
    return model


def _line(name: str, offer: Offer) -> str:
    if not (pair := offers_by_sex(name)):
        return offer.summary
    male, female = pair["M"].summary, pair["F"].summary
    # What the two lines share, up to a closing bracket, is said once.
    (his, _, his_rest), (hers, _, her_rest) = male.rpartition(" ("), female.rpartition(" (")
    if his and his == hers:
        her_rest = her_rest.removeprefix(his_rest.rpartition(" ")[0]).strip()
        return f"{his} ({his_rest.removesuffix(')')} male, {her_rest.removesuffix(')')} female)"
    return (
        f"{male}, by sex".removeprefix(", ") if male == female else f"By sex. Male: {male}. Female: {female}"
    )


def _searched(offer: Offer, words: list[str]) -> list[tuple[str, str]]:
    try:
        return [(str(name), str(line)) for name, line in offer.search(words)] if offer.search else []
    except Exception as error:
        message = f"The tables of '{offer.name}' cannot be searched: {type(error).__name__}: {error}"
        warnings.warn(message, CurtateWarning, stacklevel=2)
        return []


def find_tables(words: list[str]) -> list[tuple[str, str]]:
    """Each name with a line on it. With words, those that have them all, and then what each library finds."""
    words = " ".join(words).split()
    offers = named_offers()
    found = [(name, _line(name, offer)) for name, offer in offers.items()]
    for word in words:
        found = [pair for pair in found if re.search(re.escape(word), " ".join(pair), re.IGNORECASE)]
    if words:
        found += [pair for offer in offers.values() for pair in _searched(offer, words)]
    return found
