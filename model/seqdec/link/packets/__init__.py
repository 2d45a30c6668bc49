"""A link for packets of any length. Each is a burst of frames that stands alone."""
