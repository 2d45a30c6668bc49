"""Parity frames that bring erased ones back: the outer code, and bootstrap decoding."""
