"""Unfinished files and folders, which are removed however the command ends.

SIGTERM and SIGHUP end a process without running its `finally` blocks. They are caught only while
a draft exists, because a Python handler must wait for any long call into a library to return.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_drafts: list[Path] = []


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A fresh name in `folder`. The file or folder that has it when the block ends is removed."""
    draft = folder / f".endorder-{os.urandom(6).hex()}.part"
    with _cleaning_up_on_stop():
        _drafts.append(draft)
        try:
            yield draft
        finally:
            _remove(draft)
            _drafts.remove(draft)


@contextmanager
def _cleaning_up_on_stop() -> Iterator[None]:
    # Only the main thread may set handlers. A signal that is ignored, as under nohup, stays so.
    allowed = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    caught = [number for number in allowed if signal.getsignal(number) == signal.SIG_DFL]
    for number in caught:
        signal.signal(number, _clean_up_and_stop)
    try:
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


def _clean_up_and_stop(number: int, _frame: object) -> None:
    for draft in _drafts:
        _remove(draft)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # The first process of a container survives its own signal.
    os._exit(128 + number)


def _remove(draft: Path) -> None:
    with suppress(OSError):
        if draft.is_dir():
            for file in draft.iterdir():
                file.unlink()
            draft.rmdir()
        else:
            draft.unlink()
