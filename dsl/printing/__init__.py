"""Print a spec back, in either form, with its comments.

`text_form` and `yaml_form` turn statements into `parts`, `layout` breaks those into `lines`, and
the comments go back in last. `rewriting` drives this, and checks that the meaning has not changed.
"""
