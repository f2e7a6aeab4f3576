"""A file for each command, listed in `cli/app.py`.

A command is a function: typer makes its parameters the options and its docstring the help. All of
these files load for any command line, so each imports numpy, polars, lark and whatever needs them
inside its function. `--help` and a slip in a spec are then answered at once.
"""
