"""A registry's line can name its code without loading it, since most runs use few features."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any


def on_first_use(name: str) -> Callable[..., Any]:
    """The function "module:function" of the runtime. The contract test calls every one."""
    return lambda *arguments: resolve_name(f"endorder.runtime.{name}")(*arguments)
