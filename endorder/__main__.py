"""The `endorder` command as a process.

These settings affect a whole process, so they are made here and never by the library.
"""

import ctypes
import os
import sys

from endorder.runtime.execution.stopping import stop_on_ctrl_c


def main() -> None:
    stop_on_ctrl_c()
    # Batches already run on every core, so OpenBLAS's own threads would only compete with them.
    # Not starting those saves about 0.1 s. It must be set before numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _keep_freed_memory()
    _replace_closed_streams()

    from endorder.cli.entry import execute

    status = execute(sys.argv[1:])
    _drop_unwritable_output()
    sys.exit(status)


def _keep_freed_memory() -> None:
    """Have glibc reuse one batch's freed arrays for the next.

    By default it gives each large array back to the system, and the next batch pays to map the
    pages again: about 0.6 s on ten million rows. It would also give each pass's new threads heaps
    of their own, and what one heap keeps is of no use to another.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # The settings' numbers in malloc.h.
        trim_threshold, top_pad, mmap_threshold, arena_max = -1, -2, -3, -8
        mallopt(arena_max, 1)
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 256 << 20)
        mallopt(top_pad, 16 << 20)


def _replace_closed_streams() -> None:
    """Python has no stream at all for a descriptor that the caller closed, as with 2>&-."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115


def _drop_unwritable_output() -> None:
    """After a closed pipe or a full disk, Python would try the write again at exit and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


if __name__ == "__main__":
    main()
