"""An additive estimate and its margins, from one reading of the rows.

Rows are summed once, into the cells of all the `by` columns, and each margin's totals are sums of
those cells. From there on, each margin is measured just as it would be alone.
"""
