"""From a spec's text, in either form, to its syntax tree.

There is one grammar. YAML supplies only the nesting: each of its values that holds an expression or
a call (a "phrase") is parsed by the text form's grammar, so the two forms cannot drift apart.
"""
