"""Colorings of the conflict graph, found through the providers without ever building that graph."""
