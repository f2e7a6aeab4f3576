"""Read data files as people save them.

The rest of the runtime calls `opening.open_files`, and sees only the protocols in `source`. A table
is read in four steps:

- `finding`, `archives`, `content`: from a path or glob to each file's bytes.
- `formats`, `text`, `workbooks`: from bytes to cells. Each file is a `Part`, read in `Piece`s.
  `bounds` finds the header and the notes, and `totals` the rows that summarise others.
- `scanning`: one pass notes which kinds of cell each wanted column holds.
- `columns`, `loading`: that decides each column's type. The rows are then kept, or streamed.

A new format is a module that gives a `Part`, and its signature in `formats.recognising`.
"""
