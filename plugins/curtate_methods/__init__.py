"""The built-in methods, offered as a third party offers its own."""

from curtate_core import Method, hookimpl
from curtate_methods.approximations import CornishFisher, Normal, NormalPower, Pearson3, Systematic
from curtate_methods.bounds import Cantelli, Chernoff
from curtate_methods.exact import Exact
from curtate_methods.monte_carlo import MonteCarlo
from curtate_methods.recursions import DePril, Hipp, Kornya, Panjer
from curtate_methods.rounding import Rounding
from curtate_methods.saddlepoint import Saddlepoint


@hookimpl
def curtate_methods() -> list[Method]:
    curves: list[Method] = [Normal(), NormalPower(), Pearson3(), CornishFisher(), Saddlepoint()]
    recursions: list[Method] = [Kornya(), DePril(), Hipp(), Panjer()]
    return [Exact(), *curves, *recursions, Rounding(), MonteCarlo(), Cantelli(), Chernoff(), Systematic()]
