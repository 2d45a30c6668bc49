"""Channels, the metrics that are matched to them, estimating a signal, and theory."""
