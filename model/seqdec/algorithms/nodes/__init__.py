"""Searches of a binary tree that purge nothing. Most keep whole nodes, and so can tell where paths merge or meet."""
