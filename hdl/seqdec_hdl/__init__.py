"""The cores, in Amaranth. Each is built from the same configuration as the golden model."""

from .cores import make_decoder, to_verilog
from .encoder import Encoder
from .export.package import generate
from .fano.frame import FanoFrameDecoder
from .fano.stream import FanoStreamDecoder
from .stack.buckets import BucketQueue
from .stack.decoder import StackDecoder
from .stack.systolic import SystolicQueue
from .two_way.decoder import TwoWayDecoder

__all__ = [
    "BucketQueue", "Encoder", "FanoFrameDecoder", "FanoStreamDecoder", "StackDecoder", "SystolicQueue", "TwoWayDecoder",
    "generate", "make_decoder", "to_verilog",
]  # fmt: skip
