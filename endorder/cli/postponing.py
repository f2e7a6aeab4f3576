"""Import a package without running those of its subpackages that only offer functions.

Nothing is lost: a postponed subpackage loads when one of the functions is called, or when anything
else is asked of it. So a release that rearranges them only makes the import slower.
"""

import os
import sys
from collections.abc import Collection, Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


class _StandIn(ModuleType):
    def __init__(self, name: str, folder: str, functions: Collection[str]) -> None:
        super().__init__(name)
        self.__path__, self._functions = [folder], functions

    def __getattr__(self, name: str) -> object:
        if name in self._functions:
            return lambda *values, **named: getattr(self._real(), name)(*values, **named)
        real = self._real()
        if name == "__all__" and not hasattr(real, name):  # `import *` would then look in here.
            return [each for each in vars(real) if not each.startswith("_")]
        return getattr(real, name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def _real(self) -> ModuleType:
        self.withdraw()
        return import_module(self.__name__)


def import_without(package: str, postponed: Mapping[str, Collection[str]]) -> None:
    """`postponed` has the functions of each subpackage, by its name within the package."""
    found, stand_ins = find_spec(package), []
    roots = found.submodule_search_locations if found else None
    for name, functions in postponed.items():
        if roots and os.path.isdir(folder := os.path.join(roots[0], *name.split("."))):
            stand_ins.append(_StandIn(f"{package}.{name}", folder, functions))
            sys.modules.setdefault(stand_ins[-1].__name__, stand_ins[-1])
    try:
        __import__(package)  # Unlike import_module, this shows in `python -X importtime`.
    finally:
        for stand_in in stand_ins:
            stand_in.withdraw()
