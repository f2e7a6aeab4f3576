"""Design-based survey estimates and time-series pipelines from a short spec.

The names in `__all__` are the whole public interface; the modules beneath may change in any
release. Each name is loaded when it is first used, so importing the package costs nothing.
"""

from endorder.version import VERSION

# Importing this from typing would take longer than all the rest of the file.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from endorder.api import compile, parse, run
    from endorder.dsl.errors import EndorderError
    from endorder.results import Result, Results
    from endorder.runtime.tree.methods.plugins import JointProbabilities

__version__ = VERSION
__all__ = ["EndorderError", "JointProbabilities", "Result", "Results", "compile", "parse", "run"]

_HOMES = {
    "EndorderError": "endorder.dsl.errors",
    "JointProbabilities": "endorder.runtime.tree.methods.plugins",
    "Result": "endorder.results",
    "Results": "endorder.results",
    "compile": "endorder.api",
    "parse": "endorder.api",
    "run": "endorder.api",
}

# Hidden from type checkers, which would otherwise accept any misspelled name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in _HOMES:
            raise AttributeError(f"module 'endorder' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
