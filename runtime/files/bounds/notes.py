"""Notes under a table: its source, footnotes, and keys to its symbols.

They are the last records, each with no more than a little text. One of them must read as a note,
since a last respondent may have nothing but a name.
"""

import re
from collections.abc import Sequence

from endorder.runtime.files.bounds.records import Ordinary, Record, is_value, spelled_lines

_OPENING = re.compile(
    r"(?i:(?:data )?sources?|notes?|footnotes?|n\.?b\.?|legend|symbols|special values?"
    "|copyright|citation|quellen?|anmerkung(?:en)?|hinweise?|fuentes?|fonte|notas?|bron|k\u00e4lla"
    r")(?: ?(?:\(s\)|[0-9]+))? ?(?::|\. | - |$)"
    r"|```$"
    r"|(?:[*#\u2020\u2021\u00a9\u00b9\u00b2\u00b3]+ ?|[(\[][0-9a-z][)\]] ?|[0-9][)/] ?)\w+\.? \w"
)
_WORDS_IN_A_SENTENCE = 4


def count_notes(last: Sequence[Record], ordinary: Ordinary) -> int:
    """How many of the table's last records are notes. None of `last` is empty."""
    start = len(last)
    while start and _could_be_a_note(last[start - 1].cells, ordinary):
        start -= 1
    for index in range(max(start, 1), len(last)):
        apart = last[index].line > last[index - 1].end
        # A blank line parts the notes from the rows, even if the first is only a heading.
        block = last[index:] if apart else last[index : index + 1]
        if any(_reads_as_a_note(each.cells, ordinary, apart) for each in block):
            return len(last) - index
    return 0


def notes_warning(file: str, notes: Sequence[Record], noun: str) -> str:
    first = next(cell for cell in notes[0].cells if cell)
    lines = spelled_lines(notes, noun)
    return f'{file} ends in a note, which is left out: {lines}, beginning "{first[:40]}"'


def _could_be_a_note(cells: Sequence[str], ordinary: Ordinary) -> bool:
    filled = [cell for cell in cells if cell]
    if len(cells) != ordinary.width and _is_prose(", ".join(filled)):
        # Commas in a sentence cut it into any number of cells, but a row cut short has numbers.
        return _opens(filled[0]) or not any(map(is_value, ordinary.measurements(cells)))
    if _opens(filled[0]) and filled[0] not in ordinary.columns[0]:
        return len(cells) != ordinary.width or not any(map(is_value, ordinary.measurements(cells)))
    few = len(filled) == 1 or (len(filled) == 2 and bool(ordinary.measurements(cells)))
    return few and not any(map(is_value, filled))


def _reads_as_a_note(cells: Sequence[str], ordinary: Ordinary, apart: bool) -> bool:
    position, first = next((at, cell) for at, cell in enumerate(cells) if cell)
    if len(cells) != ordinary.width:
        return _is_prose(first) or (apart and _is_prose(", ".join(cells)))
    if position > 1 or (ordinary.width == 1 and not ordinary.measured):
        return False
    # In a column of comments, a sentence is an answer.
    commented = any(map(_is_prose, ordinary.columns[position]))
    if _opens(first):
        return apart or not commented
    alone = sum(map(bool, cells)) == 1
    out_of_place = apart or (position in ordinary.measured and ordinary.width > 1) or ": " in first
    return alone and out_of_place and not commented and _is_prose(first)


def _opens(cell: str) -> bool:
    return _OPENING.match(cell) is not None


def _is_prose(text: str) -> bool:
    words = text.split()
    sentence = len(words) >= _WORDS_IN_A_SENTENCE or (len(words) > 1 and text.endswith("."))
    lettered = sum(word[0].isalpha() for word in words)
    return _opens(text) or bool(re.search(r"[^\W\d]: \S", text)) or (sentence and lettered > 1)
