"""Each test runs in a new process, since a first use and the process's own settings are what it is about."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"

PRELUDE = f"""
import faulthandler, os, sys, threading, warnings
from concurrent.futures import ThreadPoolExecutor

faulthandler.dump_traceback_later(200, exit=True)  # A deadlock fails, and shows where.
sys.setswitchinterval(1e-4)
MEMBERS = {str(EXAMPLES / "members.csv")!r}

def at_once(*jobs):
    together = threading.Barrier(len(jobs))
    def run(job):
        together.wait()
        return job()
    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))

def members():
    import curtate
    return curtate.read_census(MEMBERS, curtate.Basis("gam-1971", interest=0.04))
"""


@pytest.fixture
def fresh(tmp_path):
    """Runs a script, in a folder from which modules and plugins are found, and gives both streams."""

    def run(script):
        (tmp_path / "script.py").write_text(PRELUDE + dedent(script))
        # This process may have been given it by a library, which would hide that the script's is too.
        env = {name: value for name, value in os.environ.items() if name != "KMP_DUPLICATE_LIB_OK"}
        done = subprocess.run(
            [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, env=env
        )
        assert done.returncode == 0, done.stderr
        return done.stdout, done.stderr

    return run


def install(folder, source):
    (folder / "acme.py").write_text(dedent(source))
    (about := folder / "acme-1.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[curtate]\nacme = acme\n")


def test_the_first_use_on_many_threads_gives_what_one_thread_gives(fresh):
    out, _ = fresh("""
        def job(finish):
            def run():
                import curtate
                return finish(curtate, members())
            return run

        def report(format):
            return job(lambda curtate, plan: type(curtate.compare(plan, methods=["normal"]).render(format)))

        jobs = [
            job(lambda curtate, plan: curtate.reserve(plan)),
            job(lambda curtate, plan: curtate.reserve(plan, 0.9, "monte-carlo:trials=2000,seed=1")),
            job(lambda curtate, plan: curtate.allocate(plan).to_csv()),
            job(lambda curtate, plan: curtate.load_table("soa:1").rates.tolist()),
            *map(report, ["html", "png", "excel", "json"]),
        ]
        print(at_once(*jobs) == [job() for job in jobs])
    """)
    assert out == "True\n"


def test_overlapping_calls_agree_and_leave_every_setting_as_it_was(fresh):
    out, _ = fresh("""
        import logging
        # Importing these adds warning filters for warnings of their own.
        import matplotlib.figure, numba, numpy, pandas, scipy.special
        import curtate

        def settings():
            return (sys.stdout, sys.stderr, list(warnings.filters), warnings.showwarning, numpy.geterr(),
                    dict(os.environ), dict(dict.items(matplotlib.rcParams)), threading.active_count(),
                    logging.getLogger("curtate").level)

        before = settings()
        plan = members()
        result = curtate.compare(plan, methods=["normal"])
        assert settings() == before

        from threadpoolctl import threadpool_info
        before = settings(), threadpool_info()
        jobs = [lambda: curtate.reserve(plan), lambda: result.to_frame().to_csv(), result.render,
                lambda: result.render("html"), lambda: result.render("png")]
        assert at_once(*jobs, *jobs) == [job() for job in jobs] * 2
        assert (settings(), threadpool_info()) == before
        print("still here")
    """)
    assert out == "still here\n"


def test_while_a_plugin_runs_other_threads_print_to_standard_output_and_it_does_not(fresh):
    out, err = fresh("""
        import curtate

        step = threading.Barrier(2)

        def pause(name):
            step.wait()
            print(f"from the {name}")
            step.wait()

        class Noisy:
            name, summary, suffixes = "noisy", "Prints.", ()

            def fit(self, portfolio):
                pause("method")
                return curtate.distribution(portfolio, "normal")

            def render(self, valuation):
                pause("report")
                return ""

        @curtate.hookimpl
        def curtate_reports():
            pause("hook")
            return [Noisy()]

        def value():
            curtate.register(curtate_reports)
            curtate.compare(members(), methods=[Noisy()]).render("noisy")

        def talk():
            for _ in range(3):
                step.wait()
                print("from the caller")
                step.wait()

        at_once(value, talk)
    """)
    assert out == "from the caller\n" * 3
    assert [line for line in err.splitlines() if "from the" in line] == [
        f"from the {name}" for name in ("hook", "method", "report")
    ]


def test_registering_never_hides_another_table_from_a_look_up(fresh):
    out, _ = fresh("""
        import curtate

        def churn(name):
            @curtate.hookimpl
            def curtate_tables():
                return [curtate.LifeTable(name, 0, [0.5, 1.0])]

            for _ in range(50):
                curtate.register(curtate_tables, name)
                assert curtate.load_table(name).name == name
                curtate.unregister(name)

        def look():
            return {curtate.load_table("sult").name for _ in range(1000)}

        print(at_once(lambda: churn("one"), lambda: churn("two"), look, look)[2:] == [look()] * 2)
    """)
    assert out == "True\n"


LIGHT = """
    @curtate.hookimpl
    def curtate_tables():
        print("opened")
        return [curtate.LifeTable("light", 0, [0.5, 1.0])]
"""


def test_a_plugin_is_opened_once_for_all_threads(fresh, tmp_path):
    install(tmp_path, "\n    import curtate" + LIGHT)
    streams = fresh("""
        import curtate
        print(set(at_once(*[lambda: curtate.load_table("light").name] * 8)))
    """)
    assert streams == ("{'light'}\n", "opened\n")


@pytest.mark.parametrize("module", ["acme", "tables"])
def test_a_look_up_waits_for_another_threads_import_that_itself_looks_up(fresh, tmp_path, module):
    """The module being imported is the plugin, or one that the plugin needs."""
    install(tmp_path, "\n    import curtate, tables" + LIGHT)
    (tmp_path / "tables.py").write_text(
        dedent("""
            import __main__, time, curtate
            from curtate._registry.registry import registry

            __main__.importing.set()
            while not registry()._opening_lock.locked():
                time.sleep(0.01)
            STANDARD = curtate.load_table("sult")
        """)
    )
    out, err = fresh(f"""
        import curtate
        importing = threading.Event()

        def look():
            importing.wait()
            return curtate.load_table("light").name

        print(at_once(lambda: __import__({module!r}), look)[1])
    """)
    assert out == "light\n"
    assert "skipped" not in err


def test_a_command_run_from_python_leaves_the_environment_and_the_log_alone(fresh):
    out, _ = fresh("""
        import logging
        from typer.testing import CliRunner
        from curtate._cli import application

        before = dict(os.environ)
        status = CliRunner().invoke(application(), ["methods", "--disable-plugin", "acme", "--traceback"]).exit_code
        log = logging.getLogger("curtate")
        print(status, os.environ == before, log.level, log.handlers)
    """)
    assert out == "0 True 0 []\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="The system cannot fork.")
def test_a_forked_child_can_use_threads_too_and_counting_them_loads_no_numba(fresh):
    out, _ = fresh("""
        from curtate_core.support.parallel import running_on
        from curtate_core.support.parallel import on_threads

        def total():
            with running_on(None):
                return sum(on_threads(abs, range(10)))

        os.environ["NUMBA_NUM_THREADS"] = "3"
        total()
        if not (child := os.fork()):
            os._exit(total())
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), "numba" in sys.modules)
    """)
    assert out == "45 False\n"


@pytest.mark.skipif(os.name != "posix", reason="It needs a terminal.")
def test_a_notice_gets_a_line_of_its_own_above_the_spinner(fresh):
    out, _ = fresh("""
        from curtate._cli.running import showing_progress, stdout_kept_clean
        from curtate_core.support.parallel import announce

        os.environ["TERM"] = "xterm"
        screen, terminal = os.openpty()
        kept = os.dup(2)
        os.dup2(terminal, 2)
        with stdout_kept_clean(), showing_progress():
            while b"Working" not in os.read(screen, 1 << 16):
                pass
            at_once(lambda: announce("Compiling [once]."))
        os.dup2(kept, 2)
        shown = b""
        while b"\\n" not in shown.partition(b"once")[2]:
            shown += os.read(screen, 1 << 16)
        erase_the_line = b"\\x1b[2K"
        print(erase_the_line + b"Compiling [once].\\r\\n" in shown)
    """)
    assert out == "True\n"
