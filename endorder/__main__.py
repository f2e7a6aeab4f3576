"""The `endorder` command as a process.

Most runs are short, so starting and stopping are a large part of their time. The settings that
trim both belong to a whole process, which is why they are here and not in the library.
"""

import atexit
import gc
import os
import sys


def main() -> None:
    # Batches already run on every core; OpenBLAS's own threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. `cli.inputs` turns the collector back on.
    gc.disable()
    _keep_freed_memory()
    # Python has no stream at all for a descriptor that the caller closed, as with 2>&-.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    sys.unraisablehook = _keep_ctrl_c
    status = 1
    # Registered first, so it runs last: libraries clean up, but no object is freed one by one.
    atexit.register(lambda: os._exit(status))

    from endorder.cli.entry import execute

    status = execute(sys.argv[1:])
    sys.exit(status)


def _keep_freed_memory() -> None:
    """glibc gives each freed array back to the system, and the next batch faults it in again."""
    if sys.platform != "linux":
        return
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 256 << 20)
        mallopt(top_pad, 16 << 20)


def _keep_ctrl_c(event: "sys.UnraisableHookArgs") -> None:
    """Python prints and drops a Ctrl-C that lands in a destructor, so it is sent again."""
    if event.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(event)
        return
    from _thread import interrupt_main
    from threading import Timer

    Timer(0.01, interrupt_main).start()


if __name__ == "__main__":
    main()
