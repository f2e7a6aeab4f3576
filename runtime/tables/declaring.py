"""What a written file cannot hold of a column, as the statements that give it back in a spec."""

from collections.abc import Iterator, Mapping

from endorder.dsl.expressions import Name
from endorder.dsl.phrases import label_phrase, phrase, text_phrase
from endorder.runtime.results import Key
from endorder.runtime.tables.matching import plain_keys, shown
from endorder.runtime.tables.metadata import Metadata
from endorder.runtime.tables.rows import Rows


def value_labels(rows: Rows, column: Name) -> dict[Key, str]:
    """Those of the values that these rows have."""
    if not rows.table.has_labels(column):
        return {}
    keys = plain_keys(rows.values(column).drop_nulls().unique().sort())
    words = rows.table.words_for(column, keys)
    return {key: words[key] for key in keys if key is not None and key in words}


def declarations(table: Metadata, column: Name, labels: Mapping[Key, str]) -> Iterator[str]:
    def literal(key: Key) -> str:
        return text_phrase(key) if isinstance(key, str) else shown(key)

    name = phrase(column)
    if order := table.order_of(column):
        codes = (text_phrase(x.text) if x.number is None else label_phrase(x) for x in order)
        yield f"order {name} = [{', '.join(codes)}]"
    if label := table.label_of(column):
        yield f"label {name} = {_quoted(label)}"
    if pairs := [f"{literal(key)} = {_quoted(words)}" for key, words in labels.items()]:
        yield f"labels {name} = {{{', '.join(pairs)}}}"


def _quoted(words: str) -> str:
    """A file's label may hold a line break, or both kinds of quote, and a spec's text cannot."""
    return text_phrase(" ".join(words.split()).replace('"', "'" if "'" in words else '"'))
