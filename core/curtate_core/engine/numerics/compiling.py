"""Compiles kernels with Numba, and keeps them on disk.

Importing this loads Numba, which takes half a second. So the modules with kernels are imported only when a
benefit on a life is valued.

Two short cuts use Numba's private members, and only save time. They are taken in the versions of Numba that they
were tried with. Any other version compiles and loads the same kernels in its own way.
"""

import threading
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import compiler, event
from numba.core.types import unliteral

from curtate_core.support.messages import refusal
from curtate_core.support.parallel import announce

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

if getattr(numba.config, "DISABLE_JIT", False):
    raise refusal("engine.not_compiled")

NEWEST_NUMBA_TRIED = (0, 68)
_TAKES_SHORT_CUTS = numba.version_info.short <= NEWEST_NUMBA_TRIED
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
if _TAKES_SHORT_CUTS:
    # No kernel allocates, so arrays need no reference counts, for which the threads would contend.
    _OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}
# These let sums be taken in the lanes of a vector. Their order then depends on the processor alone.
_VECTORISED = {"reassoc", "contract", "nsz", "nnan"}
_CHECKSUM_BYTES = 4


class _Notice(event.Listener):
    """Says once why the first valuation is slow."""

    def __init__(self) -> None:
        self.lock, self.is_given, self.is_kept = threading.RLock(), False, True

    def on_start(self, event: object) -> None:
        if not self.is_given:
            self.is_given = True
            again = "on every run unless NUMBA_CACHE_DIR names a folder to keep it in"
            announce(
                "Compiling Curtate's engine for this machine. This takes some seconds, "
                f"{'once for each kind of job' if self.is_kept else again}."
            )

    def on_end(self, event: object) -> None:
        pass


_notice = _Notice()


class _WithoutMachineCode(compiler.Compiler):
    """Leaves a subroutine as LLVM's intermediate code, which each kernel that calls it optimises as part of itself.

    Numba would also optimise it alone, and make machine code that nothing runs.
    """

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = target.codegen().create_library("subroutine")

        def finish() -> None:
            # Numba stores a Python object beside a finished function's machine code, and there is none.
            vars(library).update(_finalized=True, _codegen=SimpleNamespace(set_env=lambda *_: None))

        vars(library).update(
            _optimize_final_module=lambda: None,
            _finalize_final_module=finish,
            get_pointer_to_function=lambda _: library.finalize() or 0,
        )
        super().__init__(typing, target, library, *others)  # type: ignore[no-untyped-call]


def _for_kernels(function: Callable[..., object], fastmath: object) -> Callable[..., Any]:
    options: dict[str, Any] = {**_OPTIONS, "fastmath": fastmath}
    if not _TAKES_SHORT_CUTS:
        return cast(Callable[..., Any], numba.njit(**options)(function))
    options |= {"no_cpython_wrapper": True, "pipeline_class": _WithoutMachineCode}
    compiled: Any = numba.njit(**options)(function)
    # Numba would compile it again for each constant that it is called with, which takes seconds in all.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return cast(Callable[..., Any], compiled)


def subroutine(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Compile a function that only kernels call."""
    return _for_kernels(function, fastmath=False)


def vector_loop(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """As `subroutine`, for a loop whose sums may be reordered. It must meet no NaN."""
    return _for_kernels(function, fastmath=_VECTORISED)


@cache
def _source_digest() -> str:
    """Of every file whose subroutines or constants a kernel may have compiled in."""
    engine = Path(__file__).parents[1]
    files = [*engine.glob("numerics/*.py"), *engine.glob("projection/*.py")]
    files += engine.parent.glob("contracts/legs.py")
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in sorted(files))):08x}"


def _checksum(data: bytes) -> bytes:
    # Started from 1, since the checksum of nothing would otherwise be the zeros that a crash leaves in a file.
    return zlib.crc32(data, 1).to_bytes(_CHECKSUM_BYTES, "little")


def _has_checksum(data: bytes) -> bool:
    return data[-_CHECKSUM_BYTES:] == _checksum(data[:-_CHECKSUM_BYTES])


def _unverified_files(compiled: Any) -> dict[Path, bytes]:
    """Those of a kernel's files on disk that do not end in their checksum, each with its contents.

    Numba checks nothing, and runs whatever machine code it finds. It passes over what follows the end of its data.
    """
    folder, name = compiled.stats.cache_path, compiled.py_func.__qualname__
    found = {file: file.read_bytes() for file in (Path(folder).glob(f"*{name}*.nb[ci]") if folder else ())}
    return {file: data for file, data in found.items() if not _has_checksum(data)}


def _add_checksums(compiled: Any) -> None:
    """To the files that Numba has just written. One that is left without is compiled again next time."""
    with suppress(OSError):
        for file, data in _unverified_files(compiled).items():
            draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                draft.write_bytes(data + _checksum(data))
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)


def _load_without_the_compiler(compiled: Any) -> None:
    """Spare a kernel on disk the imports that only compiling needs, which take a quarter of a short command's time.

    It is safe because no kernel uses Numba's memory manager or BLAS, which those imports set up. If the kernel is
    not on disk, the compiler makes them itself.
    """
    on_disk = compiled._cache  # noqa: SLF001
    on_disk.load_overload = on_disk._load_overload  # noqa: SLF001


def _ready(function: Callable[..., object], arguments: tuple[object, ...]) -> Any:
    """The kernel for these arguments: from disk if it is there and undamaged, and otherwise compiled afresh."""
    types, compiled = tuple(map(numba.typeof, arguments)), None
    # A RuntimeError says that Numba can write neither beside the package nor in the user's own cache.
    with suppress(RuntimeError, OSError):
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
        for damaged in _unverified_files(compiled):
            damaged.unlink(missing_ok=True)
        if _TAKES_SHORT_CUTS:
            _load_without_the_compiler(compiled)
        compiled.compile(types)
    # On a full disk the kernel is compiled, though it could not be saved.
    if compiled is None or not compiled.signatures:
        compiled, _notice.is_kept = numba.njit(**_OPTIONS)(function), False
        compiled.compile(types)
    return compiled


def kernel(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Compile a function that Python calls, at its first call. It runs without the interpreter's lock."""
    # Numba renews a kernel on disk only when its own file changes, so after a change to a subroutine in another file it
    # would silently run the old code. The name is that of the file on disk.
    function.__qualname__ += f"_{_source_digest()}"
    compiled: Any = None
    versions = 0

    @wraps(function)
    def call(*arguments: Parameters.args, **named: Parameters.kwargs) -> Result:
        nonlocal compiled, versions
        if compiled is None:
            with _notice.lock, event.install_listener("numba:compile", _notice):
                compiled = compiled or _ready(function, arguments)
        result: Result = compiled(*arguments, **named)
        # Arguments of other types, such as a read-only array, add a version of the kernel.
        if len(compiled.overloads) > versions:
            versions = len(compiled.overloads)
            if compiled.stats.cache_misses:
                _add_checksums(compiled)
        return result

    return call
