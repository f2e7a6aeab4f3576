"""A progress bar for runs that turn out to be long.

Nothing is loaded or drawn until a timer fires, so a short run pays nothing and never flickers, and
a long step that reports no batches still shows that the command is alive.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from endorder.dsl.errors import printable
from endorder.runtime.execution.stopping import cleaning_up
from endorder.runtime.options import Progress

QUIET_SECONDS = 1.5
_REDRAW_SECONDS = 0.1


@contextmanager
def progress_display() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    bar = _Bar()
    bar.start()
    with cleaning_up(bar.close):
        yield bar.report


class _Bar(threading.Thread):
    """Redraws itself from the latest report, so the work never waits for the terminal."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self.state = ("working", 0, 0)

    def report(self, activity: str, done: int, total: int) -> None:
        self.state = (activity, done, total)

    def close(self) -> None:
        """Erase the bar, and give the terminal its cursor back."""
        self.finished.set()
        self.join()

    def run(self) -> None:
        if not self.finished.wait(QUIET_SECONDS):
            self._draw()

    def _draw(self) -> None:
        from rich import console, progress

        bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        task = bar.add_task("", total=None)
        with bar:
            while not self.finished.is_set():
                activity, done, total = self.state
                # Reset, since a bar that was full once would otherwise stay finished.
                bar.reset(
                    task, description=printable(activity), completed=done, total=total or None
                )
                self.finished.wait(_REDRAW_SECONDS)
