"""The formats of symbol files: a record for each, and one table of them."""
