"""The language: parsing, checking and printing. It reads no data."""
