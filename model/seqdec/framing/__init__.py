"""How other systems frame their symbols: WSPR, JT9, JT4 and ISEE-3."""
