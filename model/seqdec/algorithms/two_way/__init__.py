"""Two Fano searches, one from each end of a frame, that find each other by their footprints."""
