"""Plots: a file for each kind, listed in `registry.py` under the name that a `Look` gives."""
