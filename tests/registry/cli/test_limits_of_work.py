"""Work past a limit is refused at once. The caps end the process if it is attempted instead."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from curtate._cli import main
main()
"""
PLAN = "members.csv --table gam-1971 --interest 4%"


@pytest.mark.parametrize(
    ("line", "status", "limit"),
    [
        (f"reserve {PLAN} --method monte-carlo:trials=1e12", 2, "50,000,000"),
        (f"reserve {PLAN} --method rounding:step=1e-6", 1, "8,388,608 points"),
        (f"reserve {PLAN} --method exact:tolerance=1e-15", 2, "from 1e-06"),
        ("life --age 65 --frequency 1000000 --table sult --interest 4%", 2, "from 1 to 365"),
        ("reserve wide.csv --method de-pril:step=1", 1, "2,097,152 totals"),
    ],
)
def test_work_past_a_limit_is_refused(folder, line, status, limit):
    (folder / "wide.csv").write_text("q_death,death_benefit\n0.01,1\n0.01,1e12\n")
    result = subprocess.run([sys.executable, "-c", CAPPED, *line.split()], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (status, "")
    assert limit in result.stderr
