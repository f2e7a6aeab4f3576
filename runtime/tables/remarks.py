"""What evaluating expressions showed that deserves a warning, gathered over batches and passes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from endorder.dsl.errors import counted, listing
from endorder.dsl.phrases import name_phrase
from endorder.runtime.files.columns.numbers import quoted


@dataclass(eq=False)
class Remarks:
    """`made_missing` counts the rows for each reason, kept as the words before and after the count.

    The next two hold a column and a text that it was compared with: `met` if some row has that
    text, and otherwise `unmet`, with a hint at what was meant. `overlooked` holds a column and a
    stray word that `is missing` passed over. `cautions` are warnings as they stand.
    """

    made_missing: Counter[tuple[str, str]] = field(default_factory=Counter)
    met: set[tuple[str, str]] = field(default_factory=set)
    unmet: dict[tuple[str, str], str] = field(default_factory=dict)
    overlooked: set[tuple[str, str]] = field(default_factory=set)
    cautions: set[str] = field(default_factory=set)

    def count(self, opening: str, ending: str, rows: int) -> None:
        """An expression may be evaluated on the same rows many times, so counts do not add up."""
        self.made_missing |= Counter({(opening, ending): rows})

    def note_match(self, column: str, text: str, met: bool, hint: str = "") -> None:
        if met:
            self.met.add((column, text))
        else:
            self.unmet[column, text] = hint

    def add_pass(self, other: "Remarks") -> None:
        """The same rows again, so counts do not add up."""
        self.made_missing |= other.made_missing
        self._add_findings(other)

    def add_batch(self, other: "Remarks") -> None:
        self.made_missing += other.made_missing
        self._add_findings(other)

    def _add_findings(self, other: "Remarks") -> None:
        self.met |= other.met
        self.unmet |= {key: self.unmet.get(key) or hint for key, hint in other.unmet.items()}
        self.overlooked |= other.overlooked
        self.cautions |= other.cautions


def warnings_of(table: str, batches: Iterable[Remarks]) -> Iterator[str]:
    whole = Remarks()
    for batch in batches:
        whole.add_batch(batch)
    for (opening, ending), count in sorted(whole.made_missing.items()):
        yield f"{opening} {counted(count, 'row')} of {table}, so it is missing there{ending}"
    for (column, text), hint in sorted(whole.unmet.items()):
        if (column, text) not in whole.met:
            yield f'no row of {table} has {column} == "{text}"{hint}'
    # A spec that asks for the word itself has not overlooked it.
    overlooked = sorted(whole.overlooked - whole.met)
    for column in dict.fromkeys(column for column, _ in overlooked):
        words = [quoted(word) for name, word in overlooked if name == column]
        yield (
            f"{column} in {table} has {listing(words)}, which does not count as missing; if it "
            f"should, add missing {name_phrase(column)} = [{', '.join(words[:5])}]"
        )
    yield from sorted(whole.cautions)
