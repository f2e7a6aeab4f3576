"""Rows of totals, subtotals and means, which would distort every estimate if they were counted.

A file's first and last rows, which are read anyway, rule out nearly every candidate. Only a suspect
that is left costs a pass over the file, to add up the other rows.
"""
