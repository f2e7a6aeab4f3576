"""The functions of expressions on rows. Their signatures are in dsl/signatures/row_functions.py."""
