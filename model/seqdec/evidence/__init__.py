"""Telling a decoded frame from a guess. Reaching a frame's end shows nothing: some codeword fits any noise best."""
