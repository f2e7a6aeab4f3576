"""Imputed copies that stand side by side, a column for each: `imputed math = "PV*MATH"`.

In each copy of the table the name is simply a `let` of that copy's column, made before any other
step. So whatever is built on it, by let, join or stack, follows the copy too.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from endorder.dsl.errors import Span, counted, fault, listing
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Declared, Let, TablePlan
from endorder.dsl.signatures.declarations import IMPUTED
from endorder.runtime.files.naming import folded
from endorder.runtime.tables.origins import Origin
from endorder.runtime.tables.patterns import match_columns

_DIGITS = re.compile(r"([0-9]{1,18})")


def copies_of_columns(plan: TablePlan, columns: Sequence[str]) -> dict[Name, list[str]]:
    """For each imputed name, the file's columns that hold its copies."""
    found: dict[Name, list[str]] = {}
    for each in plan.declared(IMPUTED.name):
        if each.column is None:
            continue
        # A column of the name itself holds the answers as they were before imputing.
        original = [column for column in columns if folded(column) == folded(each.column.text)]
        matches = match_columns(each.value, each.span, plan.name, columns, (), original)
        _require_one_family(each.value, matches, each.span)
        found[each.column] = sorted(matches, key=_in_numerical_order)
        if len(matches) != len(found[first := next(iter(found))]):
            cause = (
                f"{each.column.text} has {len(matches)} copies, but {first.text} has "
                f"{len(found[first])}"
            )
            raise fault(cause, each.span, "imputed columns go in step, so give each as many")
    return found


def lets_of_copy(plan: TablePlan, columns: Sequence[str], copy: int) -> list[Let]:
    """A table that a result does not rest on may have fewer copies, and then gives its last."""
    return [
        Let(name, Name(own[min(copy, len(own) - 1)], span=name.span), span=name.span)
        for name, own in copies_of_columns(plan, columns).items()
    ]


def imputation_used(plan: TablePlan, wanted: Collection[Origin]) -> Declared | None:
    """The table's own declaration that some of the wanted columns rest on, if any."""
    declared = plan.declared(IMPUTED.name)
    names = [each.column for each in declared if each.column]
    for each in declared:
        if not each.column or Origin(names.index(each.column), each.column.text) in wanted:
            return each
    return None


def _in_numerical_order(column: str) -> list[str]:
    return [part.zfill(18) if part.isdigit() else part for part in _DIGITS.split(column)]


def _require_one_family(pattern: str, matches: Sequence[str], span: Span) -> None:
    """Copies differ only in their numbers. A flag among them would be pooled as one more."""
    if len(matches) < 2:
        cause = f'"{pattern}" matches {counted(len(matches), "column")}, too few copies to pool'
        raise fault(cause, span, 'use * for the part that varies, as in "PV*MATH"')
    ((stem, count),) = Counter(_DIGITS.sub("#", column) for column in matches).most_common(1)
    if count > 1 and (odd := [each for each in matches if _DIGITS.sub("#", each) != stem]):
        cause = f'"{pattern}" also matches {listing(odd)}, unlike the copies named {stem}'
        numbered = stem.replace("#", f"{{1..{count}}}")
        raise fault(cause, span, f'number the copies, as in "{numbered}"')
