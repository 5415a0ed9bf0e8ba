"""Recordings: the files that people have, read and written."""
