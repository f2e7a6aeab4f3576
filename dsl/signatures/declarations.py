"""Declarations: the statements of a `data` block that say something about a column.

All have the shape `WORD COLUMN = VALUE`, so the grammar, the YAML form, the printers, the schema
and `help` take them from this list. The runtime finds them with `TablePlan.declared`.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from endorder.dsl import expressions as e
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Kind, Signature, by_name
from endorder.dsl.signatures.row_calls import refuse_repeated_labels

# How YAML writes a value: a list of missing codes, any other list, a mapping to text, or text.
Shape = Literal["codes", "list", "map", "text"]


@dataclass(frozen=True)
class DeclarationSignature(Signature):
    """`repeated` ends the error for a column that is declared twice; None allows that.

    With `column_optional`, `WORD = VALUE` speaks of the whole table. With `takes_by`, there is also
    the form `WORD by COLUMN`.
    """

    _: KW_ONLY
    value: Kind
    shape: Shape
    repeated: str | None = None
    column_optional: bool = False
    takes_by: bool = False


_CODES = k.list_of(k.LABEL, 'a list of codes, such as [-9, "refused"]')


def _codes(value: e.Expression) -> tuple[e.Label, ...] | None:
    """One code needs no brackets, and an empty list declares nothing."""
    if isinstance(value, e.ListOf) and not value.items:
        return ()
    return (code,) if (code := e.as_label(value)) else _CODES.read(value)


MISSING = DeclarationSignature(
    "missing",
    "Codes that stand for a missing value, in every column or in one. In an expression, the word "
    "is the missing value itself.",
    example="missing income = [-9, 99999]",
    value=Kind(_CODES.words, _codes),
    shape="codes",
    column_optional=True,
)
LABELS = DeclarationSignature(
    "labels",
    "Words that tables show for a column's codes. Expressions keep the codes.",
    example='labels sex = {1 = "Male", 2 = "Female"}',
    value=k.map_of(k.TEXT, 'a map such as {1 = "Male", 2 = "Female"}'),
    shape="map",
    repeated="has labels already",
)
LABEL = DeclarationSignature(
    "label",
    "Words that tables and plots show in place of a column's name.",
    example='label bmi = "Body mass index"',
    value=k.TEXT,
    shape="text",
    repeated="has a label already",
)

_VALUES = k.list_of(k.LABEL, 'a list of values, such as ["low", "middle", "high"]')


def _order(value: e.Expression) -> tuple[e.Label, ...] | None:
    labels: tuple[e.Label, ...] | None = _VALUES.read(value)
    refuse_repeated_labels(labels or ())
    return labels


ORDER = DeclarationSignature(
    "order",
    "The order of a column's values, in groups, categories and models. The first is a model's "
    "base, and a value that is left out is an error.",
    example='order stype = ["E", "M", "H"]',
    value=Kind(_VALUES.words, _order),
    shape="list",
    repeated="has an order already",
)

IMPUTED = DeclarationSignature(
    "imputed",
    "Several imputed copies, or plausible values: a column for each, named by a pattern, or with "
    "imputed by COLUMN a row for each. Results that rest on them are pooled by Rubin's rules.",
    example='imputed math = "PV*MATH"',
    value=k.TEXT,
    shape="text",
    repeated="is imputed already",
    takes_by=True,
)

DECLARATIONS = by_name(
    MISSING,
    LABELS,
    LABEL,
    ORDER,
    IMPUTED,
)
