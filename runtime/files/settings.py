"""All that the readers need to know from a spec: a table's path, settings and missing codes.

They are copied out of the plan once, with their types, so that no reader depends on the language.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from endorder.dsl.errors import Span
from endorder.dsl.expressions import Label, Name
from endorder.dsl.plan import FilePlan


@dataclass(frozen=True)
class FileSettings:
    """A setting that the spec leaves out is None, and is then recognised from the file.

    `positions` gives each field's first and last column, from 1, and its implied decimals.
    """

    path: str
    folder: Path
    missing: Sequence[Label]
    missing_by_column: Sequence[tuple[Name, Sequence[Label]]]
    span: Span
    block_span: Span
    spans: Mapping[str, Span]
    format: str | None
    member: str | None
    delimiter: str | None
    quote: Literal["none"] | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    header: int | Literal["none"] | None
    columns: Sequence[str] | None
    widths: Sequence[int] | None
    positions: Mapping[Label, tuple[int, int, int]] | None
    skip: Sequence[int] | None
    not_missing: Sequence[str] | None
    date_format: str | Mapping[Label, str] | None
    sha256: str | None

    @staticmethod
    def of(plan: FilePlan) -> "FileSettings":
        block, names = plan.settings, {each.name for each in fields(FileSettings)}
        return FileSettings(
            path=plan.path,
            folder=plan.folder,
            missing=plan.missing,
            missing_by_column=plan.missing_by_column,
            span=plan.span,
            block_span=block.span,
            spans=block.spans,
            **{name: value for name, value in block.values.items() if name in names},
        )

    def span_of(self, setting: str) -> Span:
        return self.spans.get(setting, self.block_span)
