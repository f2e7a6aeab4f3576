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
    status = 1
    # Registered first, so it runs last: libraries clean up, but no object is freed one by one.
    atexit.register(lambda: os._exit(status))

    from endorder.cli.entry import execute

    status = execute(sys.argv[1:])
    sys.exit(status)


if __name__ == "__main__":
    main()
