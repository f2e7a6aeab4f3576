"""Temporary files that workers write and read, and that go however the run ends.

Only the process that made a folder removes it. Every file has a name of its own, so a task that a
cluster runs twice never disturbs what its first attempt wrote.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from endorder.dsl.errors import EndorderError, Problem, fault
from endorder.runtime.execution.stopping import cleaning_up


class FolderOutOfReach(EndorderError):
    """This process or a worker cannot use the temporary folder at all."""


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A private folder in TMPDIR, or else in the system's temporary folder."""
    try:
        # Left to itself, tempfile would pass over a mistyped TMPDIR without a word.
        parent = Path(os.environ.get("TMPDIR") or tempfile.gettempdir()).absolute()
    except OSError as error:
        raise _out_of_reach(Path("the temporary folder"), error) from None
    folder = parent / f"endorder-{uuid4().hex}"
    with cleaning_up(partial(_remove, folder)):
        try:
            folder.mkdir(mode=0o700)
        except OSError as error:
            raise _out_of_reach(parent, error) from None
        yield folder


def new_file(folder: Path) -> Path:
    return folder / uuid4().hex


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("xb") as file:
            yield file
    except (FileNotFoundError, PermissionError) as error:
        raise _out_of_reach(path.parent.parent, error) from None
    except OSError as error:
        cause = f"cannot write temporary files in {path.parent.parent}: {_reason(error)}"
        cure = "free some space there, or set TMPDIR to a folder with more"
        raise fault(cause, None, cure) from None


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise _out_of_reach(path.parent.parent, error) from None


def _out_of_reach(parent: Path, error: OSError) -> FolderOutOfReach:
    cause = f"cannot use temporary files in {parent}: {_reason(error)}"
    cure = "set TMPDIR to a folder that this command and any workers can all write to"
    return FolderOutOfReach([Problem(cause, None, cure)])


def _reason(error: OSError) -> str:
    """polars gives the system's words only as part of its message."""
    return error.strerror or str(error).partition(" (os error")[0]


def _remove(folder: Path) -> None:
    # Workers may still be busy. Under another name, the folder can gain no more files.
    closed = folder.with_name(f"{folder.name}-closed")
    with suppress(OSError):
        folder.rename(closed)
    for each in (closed, folder):
        shutil.rmtree(each, ignore_errors=True)
