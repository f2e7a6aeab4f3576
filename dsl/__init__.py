"""The language. It reads no data and loads no numerical library, so checking a spec is quick.

`parsing` turns either form into the tree of `syntax`. `compiler` runs the `checks` on that tree
against the `signatures`, and gives the `plan` that the runtime works from. `printing` writes a tree
back as text, and `manual` makes the help pages from the signatures.
"""
