"""Unfinished files and folders, which are removed however the command ends."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from endorder.runtime.execution.stopping import cleaning_up


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A fresh name in `folder`. The file or folder that has it when the block ends is removed."""
    draft = folder / f".endorder-{os.urandom(6).hex()}.part"
    with cleaning_up(lambda: _remove(draft)):
        yield draft


def _remove(draft: Path) -> None:
    with suppress(OSError):
        if draft.is_dir():
            shutil.rmtree(draft)
        else:
            draft.unlink()
