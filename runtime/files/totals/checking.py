"""Refuse a file's summary rows, with the `skip` that leaves them out, or warn where unsure."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from endorder.dsl.errors import Span, fault, listing
from endorder.dsl.phrases import name_phrase
from endorder.runtime.files.bounds.records import Record, TypicalRows
from endorder.runtime.files.columns.numbers import quoted
from endorder.runtime.files.loaded_table import LoadedTable
from endorder.runtime.files.parts import EndRows
from endorder.runtime.files.scanning import AlignedPart
from endorder.runtime.files.totals import several_rows
from endorder.runtime.files.totals.single_rows import suspects
from endorder.runtime.files.totals.sums import SplitColumn, split_column

_MOST_COLUMNS = 12
_MOST_LINES_LISTED = 30


@dataclass(frozen=True)
class TotalsCheck:
    """`load` reads some of the file's columns, leaving in their numeric missing `codes`.

    `texts` are those that the spec has in quotes.
    """

    file: AlignedPart
    load: Callable[[Sequence[str]], LoadedTable]
    codes: Mapping[str, Sequence[float]]
    texts: Collection[str]
    span: Span

    def warnings(self) -> list[str]:
        """A warning for a row that may be a total. One that surely is raises an error."""
        part = self.file.part
        width = len(part.names)
        ends = (part.end_rows.first, part.end_rows.last)
        end_rows = EndRows(*([cells for cells in rows if len(cells) == width] for rows in ends))
        rows = [Record(0, 0, list(cells)) for cells in end_rows.first[1:]]
        typical = TypicalRows.above_notes(rows, width)
        if not self._names(typical.measured):
            return []
        closing: list[str] = []
        for name, position in self.file.positions.items():
            # Totals are often labelled in a first column of numeric ids.
            if position == 0 or position not in typical.measured:
                figures = self._names([at for at in typical.measured if at != position])
                if figures and several_rows.may_have_subtotals(end_rows, position, self.texts):
                    self._refuse_subtotals(name, figures)
                closing += self._check_statistics(end_rows, position, figures)
        single = list(self._check_single_rows(end_rows, typical))
        return closing or single

    def _refuse_subtotals(self, name: str, figures: Sequence[str]) -> None:
        table = self.load([name, *figures])
        labelled = list(several_rows.rows_called_totals(table, name))
        rows, labels = [row for row, _ in labelled], [label for _, label in labelled]
        if not (found := several_rows.true_subtotals(labels, self._split(table, figures, rows))):
            return
        if len(found) <= _MOST_LINES_LISTED:
            self._refuse(table, [rows[at] for at in found])
        words = [quoted(label) for label in dict.fromkeys(labels[at] for at in found)]
        cause = f"{table.locate(rows[found[0]])} is the first of {len(found):,} rows of totals"
        listed = ", ".join(words[:5]) + ", ..." * (len(words) > 5)
        cure = f"leave them out of every estimate, with where {name_phrase(name)} not in [{listed}]"
        raise fault(cause, self.span, cure)

    def _check_statistics(
        self, end_rows: EndRows, position: int, figures: Sequence[str]
    ) -> list[str]:
        if not (figures and (kinds := several_rows.closing_statistics(end_rows, position))):
            return []
        table = self.load(figures)
        rows = range(table.height - len(kinds), table.height)
        if several_rows.statistics_hold(kinds, self._split(table, figures, rows)):
            self._refuse(table, rows, "summary figures")
        if len(rows) == 1:
            return []
        labels = listing(quoted(cells[position]) for cells in end_rows.last[-len(rows) :])
        return [
            f"{self.file.part.name} ends in rows called {labels}, which are read as "
            f"observations; if they are summaries, {_skip_cure(table, rows)}"
        ]

    def _check_single_rows(self, end_rows: EndRows, typical: TypicalRows) -> Iterator[str]:
        by_position = {at: self.codes[name] for name, at in self.file.positions.items()}
        codes = [by_position.get(at, ()) for at in range(typical.width)]
        for suspect in suspects(end_rows, typical, codes):
            table = self.load(figures := self._names(suspect.positions))
            rows = [suspect.row % table.height]
            verdict = suspect.verdict(self._split(table, figures, rows))
            if verdict == "totals":
                self._refuse(table, rows)
            if verdict == "doubtful":
                sign = "its figures are the sums of the other rows"
                if suspect.name == "total":
                    sign = f"it begins {quoted(suspect.label)}"
                yield (
                    f"{table.locate(rows[0])} is read as an observation, though {sign}; "
                    f"if it is a total, {_skip_cure(table, rows)}"
                )

    def _names(self, positions: Sequence[int]) -> list[str]:
        chosen = set(positions)
        return [name for name, at in self.file.positions.items() if at in chosen][:_MOST_COLUMNS]

    def _split(
        self, table: LoadedTable, names: Sequence[str], rows: Sequence[int]
    ) -> list[SplitColumn]:
        return [split_column(table, name, rows, self.codes[name]) for name in names]

    def _refuse(self, table: LoadedTable, rows: Sequence[int], holding: str = "totals") -> None:
        cause = f"{table.locate(rows[0])} is a row of {holding}, not an observation"
        if len(rows) > 1:
            cause = f"{table.locate(rows[0])} is the first of {len(rows)} rows of {holding}"
        raise fault(cause, self.span, _skip_cure(table, rows))


def _skip_cure(table: LoadedTable, rows: Sequence[int]) -> str:
    lines = ", ".join(table.locate(row).rpartition(" ")[2] for row in rows)
    return f"leave {'it' if len(rows) == 1 else 'them'} out with skip = [{lines}]"
