"""A postponed module loads when it is first used, and is then the real one."""

import subprocess
import sys

import pytest

PRELUDE = """\
import sys
from endorder.cli.postponing import postponed
with postponed("importlib.metadata"):
    import importlib.metadata
    import importlib.metadata as kept
    print("importlib.metadata._meta" in sys.modules)
"""


def printed(program):
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert not run.stderr
    return run.stdout.split()


@pytest.mark.parametrize(
    "use",
    [
        "version = importlib.metadata.version",
        "version = kept.version",
        "from importlib.metadata import version",
        "from importlib import metadata; version = metadata.version",
        "    from importlib.metadata import version",
    ],
)
def test_every_way_of_using_it_finds_the_real_module(use):
    check = "print(version('pytest'), importlib.metadata is sys.modules['importlib.metadata'])"
    assert printed(f"{PRELUDE}{use}\n{check}") == ["False", pytest.__version__, "True"]


def test_a_module_that_is_loaded_already_is_left_alone():
    check = "print(real is kept is importlib.metadata is sys.modules['importlib.metadata'])"
    assert printed(f"import importlib.metadata as real\n{PRELUDE}{check}") == ["True", "True"]
