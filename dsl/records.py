"""`@record` and `@mutable`: dataclasses that are quick to define.

`dataclass` compiles up to six methods for each class, which over all of endorder's classes is a
fifth of a short run. These compile none. mypy, not the interpreter, keeps a record's fields from
being assigned to.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: Class) -> Class:
    """Frozen, and compared and hashed by value."""
    made: Any = mutable(cls)
    key = attrgetter("__class__", *(each.name for each in fields(made) if each.compare))
    made.__eq__ = lambda self, other: type(other) is type(self) and key(self) == key(other)
    made.__hash__ = lambda self: hash(key(self))
    return cls


@dataclass_transform(eq_default=False, field_specifiers=(field,))
def mutable(cls: Class) -> Class:
    """Compared by identity."""
    # Without a docstring, dataclass would work one out from the signature, which is slow too.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(cls, init=False, eq=False, repr=False)
    made.__init__, made.__repr__ = _initialiser(made), _shown
    return cls


def _initialiser(cls: Any) -> Callable[..., None]:
    known = fields(cls)
    positional = [each.name for each in known if not each.kw_only]
    defaults = {each.name: each.default for each in known}
    makers = {e.name: e.default_factory for e in known if e.default_factory is not MISSING}
    required = {name for name, default in defaults.items() if default is MISSING} - makers.keys()
    finish = getattr(cls, "__post_init__", None)

    def initialise(self: Any, /, *values: Any, **named: Any) -> None:
        given = dict(zip(positional, values, strict=False), **named)
        each_once = len(given) == len(values) + len(named)
        if not (each_once and required <= given.keys() <= defaults.keys()):
            raise TypeError(f"{cls.__name__} takes {', '.join(defaults)}")
        self.__dict__ = defaults | given
        for name in makers:
            if name not in given:
                setattr(self, name, makers[name]())
        if finish:
            finish(self)

    return initialise


def _shown(self: Any) -> str:
    parts = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__name__}({', '.join(parts)})"
