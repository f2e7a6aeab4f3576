"""Recognise a format, and read those that are not text."""
