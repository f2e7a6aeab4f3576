"""Compile a spec on a second core while this process loads the numerical libraries.

Both are pure Python, so only another process can overlap them, and start-up is most of a run.
The child says nothing of faults: whatever goes wrong, the caller compiles the spec itself.
"""

import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path

from endorder.cli.postponing import import_without
from endorder.dsl.plan import Plan

# These take a fifth of the time that polars needs to load.
_UNUSED_READERS = {
    "io.database": ("read_database", "read_database_uri", "scan_database"),
    "io.delta": ("read_delta", "scan_delta"),
    "io.iceberg": ("delete_iceberg", "scan_iceberg"),
}


def plan_with_head_start(spec: Path, load: Callable[[Path], Plan]) -> Plan:
    # A fork is safe only before polars starts its threads, and a pipe can be read only once.
    if sys.platform != "linux" or "polars" in sys.modules or not os.path.isfile(spec):
        return load(spec)
    try:
        reading, writing = os.pipe()
        child = os.fork()
    except OSError:
        return load(spec)
    if not child:
        try:
            os.close(reading)
            with open(writing, "wb") as pipe:
                pipe.write(pickle.dumps(load(spec)))
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writing)
    with open(reading, "rb") as pipe:
        import numpy  # noqa: F401

        import_without("polars", _UNUSED_READERS)
        sent = pipe.read()
    try:
        failed = os.waitpid(child, 0)[1] != 0
    except ChildProcessError:  # The caller's parent left SIGCHLD ignored.
        failed = True
    plan: Plan = load(spec) if failed else pickle.loads(sent)
    return plan
