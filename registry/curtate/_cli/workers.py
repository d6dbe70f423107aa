"""The executor that `--jobs` or `--scheduler` asks for."""

import signal
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Annotated, Any, ClassVar

import attrs

from curtate._cli.flags import described
from curtate_core import InputError
from curtate_core.support.numbers import require

# The most processes that a pool can have on Windows.
_MOST_JOBS = 61
# Seconds to wait for a scheduler, and then for its first worker.
_PATIENCE = 5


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
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, which is written like "
            "tcp://host:8786, and that the scheduler is running."
        ) from error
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
