import errno
import os
from pathlib import Path

import pytest

from curtate_core import InputError
from curtate_io.writing import require_writable, write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")


@pytest.fixture
def census(tmp_path):
    path = tmp_path / "members.csv"
    path.write_text("age,amount\n65,100\n")
    return path


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_good_path_is_accepted_and_nothing_is_written(tmp_path, census):
    require_writable(tmp_path / "report.html", [census, tmp_path / "absent.csv"])
    assert list(tmp_path.iterdir()) == [census]


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("absent/report.html", "no folder"),
        ("members.csv/report.html", "no folder"),
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("x" * 300, "Cannot write"),
        ("a\0b", "not a file's name"),
    ],
)
def test_a_path_that_cannot_be_a_file_is_refused(tmp_path, census, name, fault):
    with pytest.raises(InputError, match=fault):
        require_writable(f"{tmp_path}/{name}", [census])


def test_a_folder_that_takes_no_files_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "touch", raising(OSError(errno.EROFS, "Read-only file system")))
    with pytest.raises(InputError, match=r"report\.html: Read-only file system"):
        require_writable(tmp_path / "report.html", [])


def test_a_read_only_file_is_not_replaced(census):
    census.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_atomically(census, "new")


@posix_only
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not an ordinary file"):
        write_atomically(tmp_path / "pipe", "new")


@posix_only
@pytest.mark.parametrize("name", ["members.csv", "sub/../members.csv", "soft", "hard", "here/members.csv"])
def test_an_input_is_refused_under_any_name(tmp_path, census, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path("sub").mkdir()
    Path("soft").symlink_to(census)
    Path("hard").hardlink_to(census)
    Path("here").symlink_to(tmp_path)
    with pytest.raises(InputError, match="is the input file"):
        require_writable(name, [census])


def test_an_input_is_refused_by_way_of_a_folder_that_does_not_exist(tmp_path, census):
    with pytest.raises(InputError, match="is the input file"):
        require_writable(tmp_path / "absent" / ".." / "members.csv", [census])


def test_text_is_written_as_utf8_and_bytes_as_they_are(tmp_path):
    write_atomically(tmp_path / "a", "Zoë\n")
    write_atomically(tmp_path / "b", b"\x00\r\n\xff")
    assert {it.name: it.read_bytes() for it in tmp_path.iterdir()} == {
        "a": b"Zo\xc3\xab\n",
        "b": b"\x00\r\n\xff",
    }


@posix_only
def test_a_new_file_has_ordinary_permissions_and_an_old_one_keeps_its_own(tmp_path, census):
    write_atomically(tmp_path / "new", "text")
    assert (tmp_path / "new").stat().st_mode == census.stat().st_mode
    census.chmod(0o600)
    write_atomically(census, "text")
    assert census.stat().st_mode & 0o777 == 0o600


@posix_only
def test_a_link_is_written_through(tmp_path, census):
    (tmp_path / "link").symlink_to(census)
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert census.read_text() == "new"


@pytest.mark.parametrize(
    ("error", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_stops_leaves_the_old_file_and_nothing_else(census, monkeypatch, error, raised):
    before = census.read_bytes()
    monkeypatch.setattr(os, "fsync", raising(error))
    with pytest.raises(raised):
        write_atomically(census, "new")
    assert list(census.parent.iterdir()) == [census]
    assert census.read_bytes() == before
