import pytest


@pytest.fixture
def census(tmp_path, monkeypatch):
    """Writes its arguments as the lines of a file in the working folder, and gives the file's name."""
    monkeypatch.chdir(tmp_path)

    def write(*lines, name="members.csv"):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return name

    return write
