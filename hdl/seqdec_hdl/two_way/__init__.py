"""The two-way Fano core."""
