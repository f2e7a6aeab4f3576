"""What evaluating expressions showed that deserves a warning, gathered over batches and passes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import field

from endorder.dsl.errors import counted
from endorder.dsl.records import mutable


@mutable
class Remarks:
    """`undefined` counts each expression's rows that were not finite.

    The other two hold a column and a text that it was compared with: `met` if some row has that
    text, and otherwise `unmet`, with a hint at what was meant.
    """

    undefined: Counter[str] = field(default_factory=Counter)
    met: set[tuple[str, str]] = field(default_factory=set)
    unmet: dict[tuple[str, str], str] = field(default_factory=dict)

    def add_pass(self, other: "Remarks") -> None:
        """The same rows again, so counts do not add up."""
        self.undefined |= other.undefined
        self.met |= other.met
        self.unmet |= other.unmet


def warnings_of(table: str, batches: Iterable[Remarks]) -> Iterator[str]:
    whole = Remarks()
    for batch in batches:
        whole.undefined += batch.undefined
        whole.met |= batch.met
        whole.unmet |= {key: whole.unmet.get(key) or hint for key, hint in batch.unmet.items()}
    for text, count in sorted(whole.undefined.items()):
        yield f"{text} is not finite in {counted(count, 'row')} of {table}, so it is missing there"
    for (column, text), hint in sorted(whole.unmet.items()):
        if (column, text) not in whole.met:
            yield f'no row of {table} has {column} == "{text}"{hint}'
