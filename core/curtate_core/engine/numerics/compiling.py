"""Compiles kernels with Numba, and keeps them on disk.

Importing this loads Numba, which takes half a second. So the modules with kernels are imported only when a
benefit on a life is valued.
"""

import threading
import zlib
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba
from numba.core import event
from numba.core.types import unliteral

from curtate_core.support.errors import InputError
from curtate_core.support.parallel import announce

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # No kernel allocates, so arrays need no reference counts, for which the threads would contend.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
# These let sums be taken in the lanes of a vector. Their order then depends on the processor alone.
_VECTORISED = {"reassoc", "contract", "nsz", "nnan"}
# The newest Numba with which `_load_without_the_compiler` has been tried. A later one loads kernels its own way.
NEWEST_NUMBA_TRIED = (0, 68)


class _Notice(event.Listener):
    """Says once why the first valuation is slow."""

    def __init__(self) -> None:
        self.lock, self.is_given, self.is_kept = threading.RLock(), False, True

    def on_start(self, event: object) -> None:
        if not self.is_given:
            self.is_given = True
            announce(
                "Compiling Curtate's engine for this machine. This takes some seconds, "
                + (
                    "once for each kind of job."
                    if self.is_kept
                    else "on every run unless NUMBA_CACHE_DIR names a folder to keep it in."
                )
            )

    def on_end(self, event: object) -> None:
        pass


_notice = _Notice()


def _for_kernels(function: Callable[..., object], fastmath: object) -> Any:
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "fastmath": fastmath}
    compiled: Any = numba.njit(**options)(function)
    # Numba would compile it again for each constant that it is called with, which takes seconds in all.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return compiled


def subroutine(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Compile a function that only kernels call."""
    compiled: Callable[Parameters, Result] = _for_kernels(function, fastmath=False)
    return compiled


def vector_loop(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """As `subroutine`, for a loop whose sums may be reordered. It must meet no NaN."""
    compiled: Callable[Parameters, Result] = _for_kernels(function, fastmath=_VECTORISED)
    return compiled


@cache
def _source_digest() -> str:
    """Of every file whose subroutines or constants a kernel may have compiled in."""
    engine = Path(__file__).parents[1]
    files = [
        *engine.glob("numerics/*.py"),
        *engine.glob("projection/*.py"),
        *engine.parent.glob("contracts/legs.py"),
    ]
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in sorted(files))):08x}"


def _load_without_the_compiler(compiled: Any) -> None:
    """Spare a kernel on disk the imports that only compiling needs, which take a quarter of a short command's time.

    Numba has no public way to ask for this. It is safe because no kernel uses Numba's memory manager or BLAS, which
    those imports set up. If the kernel is not on disk, the compiler makes them itself.
    """
    on_disk = compiled._cache  # noqa: SLF001

    def load(signature: object, context: object) -> object:
        with on_disk._guard_against_spurious_io_errors():  # noqa: SLF001
            return on_disk._load_overload(signature, context)  # noqa: SLF001
        return None

    on_disk.load_overload = load


def kernel(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Compile a function that Python calls, at its first call. It runs without the interpreter's lock."""
    if getattr(numba.config, "DISABLE_JIT", False):
        raise InputError(
            "Curtate's engine runs only when compiled. Unset the environment variable NUMBA_DISABLE_JIT."
        )
    # Numba renews a kernel on disk only when its own file changes, so after a change to a subroutine in another file it
    # would silently run the old code. The name is that of the file on disk.
    function.__qualname__ += f"_{_source_digest()}"
    compiled: Any
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # Numba can write neither beside the package nor in the user's own cache.
        compiled, _notice.is_kept = numba.njit(**_OPTIONS)(function), False
    else:
        if numba.version_info.short <= NEWEST_NUMBA_TRIED:
            _load_without_the_compiler(compiled)
    is_ready = False

    @wraps(function)
    def call(*arguments: Parameters.args, **named: Parameters.kwargs) -> Result:
        nonlocal is_ready
        if not is_ready:
            with _notice.lock, event.install_listener("numba:compile", _notice):
                if not is_ready:
                    compiled.compile(tuple(map(numba.typeof, arguments)))
                    is_ready = True
        result: Result = compiled(*arguments, **named)
        return result

    return call
