"""`seqdec-wsprd`: the receiver behind wsprd's flags, output and files."""
