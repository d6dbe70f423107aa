"""A file past a limit is refused promptly, under caps on memory and processor time."""

import os
import subprocess
import sys

import pytest

from curtate_core import InputError
from curtate_io.basis.paths import read_paths

SCRIPT = """
import resource
from pathlib import Path

resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30,) * 2)

from curtate_io.basis.paths import read_paths
from curtate_io.basis.curve import read_curve
from curtate._inputs import read_basis
from curtate_io.results import read_valuation
from curtate._inputs import load_table
from curtate_core import InputError

laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
wide = "," * 10_000 + "\\n" + "1\\n" * 100_000
for read, text, size in [
    (load_table, f'<!DOCTYPE XTbML [<!ENTITY e0 "ha">{laughs}]><XTbML>&e12;</XTbML>', 0),
    (load_table, "<XTbML>" + "<a>" * 1_000_000, 0),
    (load_table, "age,qx" + wide, 0),
    (read_curve, "term,rate" + wide, 0),
    (read_basis, "interest = 0.04\\n" * 1_300_000, 0),
    (read_valuation, '{"schema": 1', 3_000_000_000),
]:
    with Path("file").open("w") as file:
        file.write(text)
        file.truncate(size or None)
    try:
        read("file")
    except InputError as error:
        print(error)
Path("file").unlink()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_each_reader_refuses_a_file_past_its_limit_within_the_caps(tmp_path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, text=True)
    entities, *others = said.splitlines()
    assert "entities, which are never read" in entities
    assert ["limit" in message for message in others] == [True] * 5


@pytest.mark.filterwarnings("error")
def test_high_rates_for_a_single_year_are_refused_without_a_warning_from_numpy(tmp_path):
    (tmp_path / "paths.csv").write_text("path,year,interest\n1,0,1.5\n2,0,1.2\n")
    with pytest.raises(InputError, match="per=100"):
        read_paths(str(tmp_path / "paths.csv"), {})
