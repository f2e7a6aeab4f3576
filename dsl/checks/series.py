"""Check a `series` block."""

from endorder.dsl import syntax
from endorder.dsl.checks.scope import Scope


def check_series(series: syntax.Series, scope: Scope) -> None:
    scope.add("series are not supported yet", series.name.span)
