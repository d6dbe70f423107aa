"""Writing a result to a file: whole or not at all, and never over an input."""

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from curtate_core import InputError
from curtate_io.phrases import refusal


def require_writable(path: str | os.PathLike[str], inputs: Iterable[Path]) -> None:
    """Refuse a path that cannot be written, or that is one of `inputs` under any name."""
    with _refusing(path):
        for source in inputs:
            if _same_file(path, source):
                raise InputError(f"The output {path} is the input file {source}. Choose another name.")
        # Only a trial tells: permission bits say nothing of read-only mounts or Windows access lists.
        with _draft_beside(_target(path)) as draft:
            draft.touch(exist_ok=False)


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. A reader sees the old file or the new one, never a part."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    with _refusing(path):
        target = _target(path)
        with _draft_beside(target) as draft:
            with draft.open("xb") as file:
                # A report that its owner has made private stays private. Some drives have no modes.
                with suppress(OSError):
                    shutil.copymode(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def _same_file(path: str | os.PathLike[str], source: Path) -> bool:
    try:
        return Path(os.path.realpath(path)).samefile(source)
    except (OSError, ValueError):
        return False


def _target(path: str | os.PathLike[str]) -> Path:
    """The file that the path leads to, so that a link is written through and not replaced."""
    if "\0" in os.fspath(path):
        raise InputError(f"The output {os.fspath(path)!r} is not a file's name. Choose another name.")
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it first.")
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        mode = None
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"The output {path} is a folder. Give a file's name, such as report.html.")
    if mode is not None and not stat.S_ISREG(mode):
        raise InputError(f"The output {path} is not an ordinary file. Give a file's name.")
    if mode is not None and not (mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(f"The output {path} is read-only. Choose another name, or allow writing to it.")
    return target


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    # Not tempfile, whose files only their owner can read.
    draft = target.with_name(f".curtate-{secrets.token_hex(8)}.tmp")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _refusing(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "free some space" if is_full else "close the file if another program has it open"
        raise refusal("cannot_write", path=path, reason=error.strerror or error, remedy=remedy) from error
