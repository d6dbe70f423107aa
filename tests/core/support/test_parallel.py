import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from types import ModuleType

import attrs
import pytest
from distributed import Client, LocalCluster

import curtate
from curtate_core.support.parallel import grouped
from support.synthetic_books import BASIS, annuitants

SCENARIOS = [
    curtate.Scenario(1 / 8, mortality_multiplier=0.8 + i / 20, interest=0.03 + i / 400) for i in range(8)
]
SHARED = attrs.evolve(BASIS, scenarios=SCENARIOS)
CENSUS = annuitants(2000)


def answers(executor):
    shared, plain = (curtate.read_census(CENSUS, basis, executor=executor) for basis in (SHARED, BASIS))
    return (
        curtate.reserve(shared, executor=executor),
        curtate.reserve(shared, 0.9, "monte-carlo:trials=500,seed=3", executor=executor),
        curtate.reserve(plain, 0.99, "monte-carlo:trials=40000,seed=3", executor=executor),
        curtate.distribution(shared, executor=executor).sf(3e8),
        shared.cumulants(2).tolist(),
    )


@pytest.fixture(scope="module")
def alone():
    return answers(None)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.mark.parametrize("workers", [1, 3])
def test_threads_give_identical_results(alone, workers):
    stdout = sys.stdout
    with ThreadPoolExecutor(workers) as pool:
        assert answers(pool) == alone
    assert sys.stdout is stdout


def test_processes_give_identical_results(alone):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert answers(pool) == alone


def test_dask_gives_identical_results(alone, cluster):
    assert answers(cluster.get_executor(pure=False)) == alone


def test_a_trend_is_the_same_on_dask(cluster):
    def reserve(executor):
        basis = attrs.evolve(BASIS, trend="random-walk:volatility=2%")
        return curtate.reserve(curtate.read_census(CENSUS[:200], basis, executor=executor), executor=executor)

    assert reserve(cluster.get_executor(pure=False)) == reserve(None)


def test_a_worker_that_is_killed_during_a_run_changes_nothing(alone, cluster, tmp_path):
    class Slow:
        """Exact, but its first job tells which process it is in, and waits there to be killed."""

        name, summary = "slow", "Waits once."

        def fit(self, portfolio):
            try:
                with Path(tmp_path, "victim").open("x") as file:
                    file.write(str(os.getpid()))
                time.sleep(120)
            except FileExistsError:
                pass
            return curtate.distribution(portfolio)

    def kill():
        while not (tmp_path / "victim").exists() or not (tmp_path / "victim").read_text():
            time.sleep(0.05)
        killed.append(int((tmp_path / "victim").read_text()))
        os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    killed, workers = [], set(cluster.run(os.getpid).values())
    threading.Thread(target=kill, daemon=True).start()
    portfolio = curtate.read_census(CENSUS, SHARED)
    found = curtate.reserve(portfolio, 0.995, Slow(), executor=cluster.get_executor(pure=False))
    assert killed[0] in workers
    assert attrs.astuple(found)[:5] == pytest.approx(attrs.astuple(alone[0])[:5], rel=1e-12)
    assert found.reserve == alone[0].reserve


def test_a_plugin_that_a_worker_lacks_is_named(cluster, monkeypatch):
    module = ModuleType("only_on_this_machine")
    exec("class Mine:\n name, summary, fit = 'mine', 'Mine.', repr", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with pytest.raises(curtate.CurtateError, match=r"only_on_this_machine.*same plugins on every worker"):
        curtate.compare(
            curtate.read_census(CENSUS, SHARED),
            methods=[module.Mine()],
            executor=cluster.get_executor(pure=False),
        )


def test_a_refusal_on_a_worker_is_a_refusal_here():
    with ThreadPoolExecutor(2) as pool, pytest.raises(curtate.NotApplicable, match="below 1/2"):
        curtate.reserve(curtate.read_census(CENSUS, SHARED), method="kornya", executor=pool)


def test_the_command_line_gives_the_same_result_on_processes_and_on_a_cluster(command, cluster):
    Path("shocks.csv").write_text("weight,mortality_multiplier\n0.8,1\n0.2,1.5\n")
    line = "reserve group-life.csv group-life.csv --table gam-1971 --scenarios shocks.csv --format json"
    found = [
        command(f"{line} {where}").json()["results"][0]["levels"]
        for where in ("", "--jobs 2", f"--scheduler {cluster.scheduler.address}")
    ]
    assert found[0] == found[1] == found[2]


def test_a_scheduler_that_does_not_answer_is_a_clear_error(command, monkeypatch):
    monkeypatch.setattr("curtate._cli.groups._PATIENCE", 0.5)
    # A port that this test holds and does not listen on.
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        result = command(f"reserve group-life.csv --scheduler tcp://127.0.0.1:{held.getsockname()[1]}")
    assert (result.status, result.out) == (2, "")
    assert "No Dask scheduler answers at tcp://127.0.0.1" in result.err


def test_without_dask_the_error_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "curtate[dask]" in command("reserve group-life.csv --scheduler unused").err


@pytest.mark.parametrize("count", [1, 17, 512, 513, 2000])
def test_jobs_keep_every_item_in_order_and_differ_by_at_most_one(count):
    jobs = grouped(range(count))
    assert [item for job in jobs for item in job] == list(range(count))
    assert len(jobs) == min(count, 512)
    assert max(map(len, jobs)) - min(map(len, jobs)) <= 1
