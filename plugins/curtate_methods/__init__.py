"""The built-in methods, one module each."""

from curtate_core import Method, hookimpl
from curtate_methods.cantelli import Cantelli
from curtate_methods.chernoff import Chernoff
from curtate_methods.cornish_fisher import CornishFisher
from curtate_methods.de_pril import DePril
from curtate_methods.exact import Exact
from curtate_methods.hipp import Hipp
from curtate_methods.kornya import Kornya
from curtate_methods.monte_carlo import MonteCarlo
from curtate_methods.normal import Normal
from curtate_methods.normal_power import NormalPower
from curtate_methods.panjer import Panjer
from curtate_methods.pearson3 import Pearson3
from curtate_methods.rounding import Rounding
from curtate_methods.saddlepoint import Saddlepoint


@hookimpl
def curtate_methods() -> list[Method]:
    curves: list[Method] = [Normal(), NormalPower(), Pearson3(), CornishFisher(), Saddlepoint()]
    recursions: list[Method] = [Kornya(), DePril(), Hipp(), Panjer()]
    return [Exact(), *curves, *recursions, Rounding(), MonteCarlo(), Cantelli(), Chernoff()]
