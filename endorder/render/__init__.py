"""Results in every format.

JSON and CSV take a result as it is. For people, `reading` first withholds what the release rules
suppress, `display` lays out the rest once, and each format only draws that layout.
"""
