"""What a written file cannot hold of a column, as the statements that give it back in a spec."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import polars as pl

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


def words_like_missing(rows: Rows, columns: Sequence[Name]) -> set[str]:
    """The values in these rows that a reader of text would take for missing."""
    texts = [values for values in map(rows.values, columns) if values.dtype == pl.String]
    return {word for word in ("NA", ".") if any(word in values for values in texts)}


def file_settings(
    table: Metadata, columns: Sequence[Name], words: Collection[str]
) -> Iterator[str]:
    """`words` are those like missing. Dates are written as spelled, so keep their format."""
    if words:
        yield f"not_missing = [{', '.join(map(text_phrase, sorted(words, reverse=True)))}]"
    stored = [column for column in columns if table.column_of(column)]
    formats = {
        column.text: text_phrase(spelling.format)
        for column in stored
        if (spelling := table.date_format(column))
    }
    if len(formats) == len(stored) and len(set(formats.values())) == 1:
        yield f"date_format = {formats[stored[0].text]}"
    elif pairs := [f"{text_phrase(name)} = {format}" for name, format in formats.items()]:
        yield f"date_format = {{{', '.join(pairs)}}}"


def _quoted(words: str) -> str:
    """A file's label may hold a line break, or both kinds of quote, and a spec's text cannot."""
    return text_phrase(" ".join(words.split()).replace('"', "'" if "'" in words else '"'))
