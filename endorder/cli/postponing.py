"""Put off an import that a library makes and seldom uses.

`importlib.util.LazyLoader` does not serve: on Python 3.11 an import statement itself sets it off.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def postponed(submodule: str) -> Iterator[None]:
    """Inside the block, importing `submodule` gives a stand-in that loads it on first use."""
    stand_in = _StandIn(submodule)
    if sys.modules.setdefault(submodule, stand_in) is stand_in:
        package, _, name = submodule.rpartition(".")
        setattr(import_module(package), name, stand_in)
    try:
        yield
    finally:
        stand_in.withdraw()
