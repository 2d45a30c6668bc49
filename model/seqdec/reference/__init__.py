"""The searches in plain Python, step for step as the papers have them. They are for reading, and slow.

The compiled searches make the same moves, and the cores make theirs. All but `fano_on_a_stream` take one frame.
"""

from .best_first import CodePath, algorithm_a
from .fano_frame import fano
from .fano_stream import fano_on_a_stream
from .pac import pac_fano
from .stack_frame import stack
from .tree import Walk
from .two_way_frame import two_way

__all__ = ["CodePath", "Walk", "algorithm_a", "fano", "fano_on_a_stream", "pac_fano", "stack", "two_way"]
