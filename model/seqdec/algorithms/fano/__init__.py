"""The Fano algorithm: its step, two faster forms for whole frames, and the loop for streams."""
