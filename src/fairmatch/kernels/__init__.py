"""Loops over arrays, compiled when the work is large. They know no names and no files."""
