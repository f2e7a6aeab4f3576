"""What Ctrl-C, SIGTERM and SIGHUP do: run the registered clean-ups, and end the process.

Python's own answer to Ctrl-C is an exception. It can land inside a `finally` block and cut it
short, or in a destructor, where it is printed and then dropped. And the other two signals run no
`finally` block at all. So nothing here relies on an exception: whatever must be undone, such as a
half-written file, is registered with `cleaning_up` for as long as it exists.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

# A clean-up may need a lock that the interrupted code holds, so it gets only this long.
CLEAN_UP_SECONDS = 10

_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_Handler = Callable[[int, FrameType | None], None]
_clean_ups: list[Callable[[], None]] = []


def stop_on_ctrl_c() -> None:
    """For the rest of the process, unless it was started with Ctrl-C ignored."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop)


@contextmanager
def cleaning_up(clean_up: Callable[[], None]) -> Iterator[None]:
    """Call `clean_up` when the block ends, or when a signal ends the process. It may run twice.

    SIGTERM and SIGHUP are caught only inside such a block, because a handler in Python must wait
    for any long call into a library to return. One that is ignored, as under nohup, stays so.
    """
    fatal = [each for each in _SIGNALS if signal.getsignal(each) == signal.SIG_DFL]
    with _handling(fatal, _stop):
        _clean_ups.append(clean_up)
        try:
            yield
        finally:
            try:
                clean_up()
            finally:
                _clean_ups.remove(clean_up)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that comes during this block takes effect as it ends."""
    received: list[int] = []
    heeded = [each for each in _SIGNALS if signal.getsignal(each) != signal.SIG_IGN]
    try:
        with _handling(heeded, lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


@contextmanager
def _handling(signals: list[signal.Signals], handler: _Handler) -> Iterator[None]:
    # Python lets only the main thread set handlers.
    allowed = signals if threading.current_thread() is threading.main_thread() else []
    previous = {each: signal.signal(each, handler) for each in allowed}
    try:
        yield
    finally:
        for each, usual in previous.items():
            signal.signal(each, usual)


def _stop(number: int, _frame: FrameType | None) -> None:
    for each in _SIGNALS:
        signal.signal(each, lambda *_: None)  # A second signal must not cut the clean-ups short.
    cleaner = threading.Thread(target=_run_clean_ups, daemon=True)
    cleaner.start()
    cleaner.join(CLEAN_UP_SECONDS)
    if number != signal.SIGINT:
        # Die of the signal itself, which service managers count as a clean stop.
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    os._exit(128 + number)  # sys.exit would only raise an exception.


def _run_clean_ups() -> None:
    for clean_up in reversed(_clean_ups):
        with suppress(Exception):
            clean_up()
