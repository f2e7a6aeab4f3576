"""Check that supplied replicates belong to the weight and the method that the spec names.

A slip here gives a wrong standard error and no other sign. Real replicates are perturbed by
adjustments, and in a small file they swing widely, so each test asks for strong evidence.
"""
