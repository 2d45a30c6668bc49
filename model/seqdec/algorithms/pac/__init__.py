"""The Fano algorithm on the tree of a PAC code."""
