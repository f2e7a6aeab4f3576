"""The least that the means could cost: polars reads their columns and sums them by household."""

import sys

import polars as pl

weighted = pl.col("^y[1-5]$") * pl.col("weight")
households = pl.scan_parquet(sys.argv[1]).group_by(["stratum", "area", "household"])
print(len(households.agg(weighted.sum()).collect()))
