"""The cores for PAC codes. `decoder.py` has the overview."""
