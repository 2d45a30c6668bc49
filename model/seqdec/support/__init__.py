"""What every part uses: arrays of symbols, declared options, compiling, and the cache."""

from .arrays import Bits, Counts, Flags, Regrouper, RowQueue, Symbols, as_symbols, check_frames_are_rows, whole_units
from .jit import compiled, count_ones, inlined, reversed_word, sources_of, trailing_zeros
from .options import EVIDENCE, MAIN, SEARCH, SPEED, STREAM, Option, flag, options_of, span
