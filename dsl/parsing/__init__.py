"""From a spec's text, in either form, to its syntax tree."""
