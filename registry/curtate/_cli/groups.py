"""The groups of flags that commands share: the basis, the output, the census and the workers."""

import signal
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

import attrs
from typer import Argument

from curtate._cli.flags import described, flag_group
from curtate._cli.running import Output
from curtate._inputs import read_basis, read_with_flags
from curtate._messages import refusal
from curtate_core import Basis, CensusFormat, InputError, Portfolio
from curtate_core.assumptions.basis import NO_TABLES_BY_SEX
from curtate_core.portfolio.portfolio import origin_of
from curtate_core.support.numbers import require
from curtate_core.terms.options import options_in
from curtate_io.options import split_options
from curtate_io.writing import require_writable, write_atomically
from curtate_reports import FORMATS

Holder = TypeVar("Holder", Basis, CensusFormat)
# The most processes that a pool can have on Windows.
_MOST_JOBS = 61
# Seconds to wait for a scheduler, and then for its first worker.
_PATIENCE = 5


def _flags_for(holder: type) -> Any:
    """A flag for each option of a class that has one."""
    options = [one for one in options_in(holder).values() if one.metavar or one.takes.on_flag is bool]
    kinds = {one.name: list[str] if one.takes.merge else one.takes.on_flag for one in options}
    return flag_group({one.flag_name: (kinds[one.name], one.metavar, one.help) for one in options})


def _overridden(held: Holder, flags: object) -> Holder:
    """What a basis file holds, with the flags that were given in place of its values, or added to them."""
    changes = {}
    for name, option in options_in(type(held)).items():
        given = getattr(flags, option.flag_name, None)
        if given is not None and given is not False and given != []:
            changes[name] = option.takes.merge(getattr(held, name), given) if option.takes.merge else given
    return attrs.evolve(held, **changes)


_BasisOptions, _CensusOptions = _flags_for(Basis), _flags_for(CensusFormat)


@attrs.frozen
class BasisFlags:
    help_heading: ClassVar[str] = "Basis"
    common: ClassVar = ("table", "interest", "valuation_date", "trend", "economy", "horizon", "basis")

    options: _BasisOptions  # type: ignore[valid-type]
    basis: Annotated[str | None, described("FILE", "A TOML file of all these. Flags override it.")] = None

    def chosen(self) -> Basis:
        basis = read_basis(self.basis) if self.basis else Basis()
        if attrs.asdict(self.options)["table"]:
            basis = attrs.evolve(basis, **NO_TABLES_BY_SEX)
        return _overridden(basis, self.options)


def _files_named(basis: Basis) -> Iterator[Path]:
    """Every path that an option may stand for. Most are no file, which does no harm."""
    for value in attrs.astuple(basis, recurse=False):
        for one in value.values() if isinstance(value, Mapping) else [value]:
            if isinstance(one, str | Path):
                head, options = split_options(str(one))
                # A model's files follow its name, and stand among its options.
                yield from map(Path, filter(None, (head, head.partition(":")[2], options.get("exposures"))))


@attrs.frozen
class Saving:
    help_heading: ClassVar[str] = "Output"

    format: Annotated[str | None, described("NAME", "terminal, json, csv, or another that applies.")] = None
    output: Annotated[str | None, described("FILE", "Writes here, in the format of its ending.")] = None

    def spare(self, inputs: Iterable[Path]) -> None:
        """Refuse an output that cannot be written, or that would replace one of these."""
        if self.output is not None:
            require_writable(self.output, inputs)

    def built_in_format(self, known: Sequence[str]) -> str:
        """For a command whose result is no valuation, and so is not for a plugin's report."""
        asked = (self.format or (Path(self.output).suffix[1:] if self.output else "terminal")).lower()
        for format in FORMATS:
            if format.name in known and (asked == format.name or f".{asked}" in format.suffixes):
                return format.name
        shown = f"the format {self.format}" if self.format else self.output
        raise InputError(f"This command cannot write {shown}. Give --format and one of {', '.join(known)}.")

    def deliver(self, output: Output) -> Output:
        """Writes any file that was asked for, and returns what is left to print."""
        if self.output is None:
            return attrs.evolve(output, is_document=(self.format or "terminal").lower() != "terminal")
        write_atomically(self.output, output.content)
        return attrs.evolve(output, content="", shown=())


@attrs.frozen
class CensusFlags:
    """The flags that name a census and say how to read it."""

    help_heading: ClassVar[str] = "Census"
    common: ClassVar = ("column", "default", "ignore", "sheet")

    census: Annotated[list[str], Argument(help="One or more census files, or - for standard input.")]
    options: _CensusOptions  # type: ignore[valid-type]

    @property
    def typed(self) -> CensusFormat:
        """These flags alone, without the basis file's options."""
        return _overridden(CensusFormat(), self.options)

    def basis(self, flags: BasisFlags, saving: Saving) -> Basis:
        """It also refuses an output that would replace a file that the command line or the basis names."""
        basis = flags.chosen()
        saving.spare([*map(Path, filter(None, (*self.census, flags.basis))), *_files_named(basis)])
        return attrs.evolve(basis, census=_overridden(basis.census, self.options))

    def read(self, flags: BasisFlags, saving: Saving, executor: Executor | None) -> Portfolio:
        portfolio = read_with_flags(self.census, self.basis(flags, saving), executor, self.typed)
        # A census can name more files.
        saving.spare(Path(file.name) for file in origin_of(portfolio).inputs)
        return portfolio


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    class Pool(ProcessPoolExecutor):
        def submit(self, job: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
            future = super().submit(job, *args, **kwargs)
            # Python 3.11's pool hangs if its workers are stopped while it holds a cancelled job.
            future.cancel = lambda: False  # type: ignore[method-assign]
            return future

    before = set(multiprocessing.active_children())
    # Forking a process that has threads can leave a lock held for ever.
    with Pool(jobs, multiprocessing.get_context("spawn"), _leave_ctrl_c_to_the_parent) as pool:
        try:
            yield pool
        except BaseException:
            # The pool would otherwise wait for jobs whose results nobody wants.
            for worker in set(multiprocessing.active_children()) - before:
                worker.terminate()
            raise


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "curtate[dask]"') from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise refusal("no_scheduler", address=address, error=error) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers. Start one or more.") from None
        # A job carries its portfolio, which is as large as it is.
        warnings.filterwarnings("ignore", "Sending large graph")
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]


@attrs.frozen
class Workers:
    help_heading: ClassVar[str] = "Workers"

    jobs: Annotated[int, described("N", "Processes for scenarios, simulation and files.")] = 1
    scheduler: Annotated[str | None, described("ADDRESS", "A Dask scheduler to use instead.")] = None

    def started(self) -> AbstractContextManager[Executor | None]:
        require("--jobs", self.jobs, 1, _MOST_JOBS, whole=True)
        if self.scheduler is None:
            return nullcontext() if self.jobs == 1 else _processes(self.jobs)
        if self.jobs != 1:
            raise InputError("--jobs and --scheduler each say where the work runs. Keep one.")
        return _cluster(self.scheduler)
