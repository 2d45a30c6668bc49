"""The cores, in Amaranth. Each is built from the same configuration as the golden model."""

from .cores import make_decoder, make_receiver
from .encoder import Encoder
from .export.package import generate, generate_encoder, generate_pair, generate_transmitter, make_module
from .fano.frame import FanoFrameDecoder
from .fano.stream import FanoStreamDecoder
from .link.receiver import Receiver
from .link.transmitter import Transmitter
from .pac.decoder import PacDecoder
from .pac.encoder import PacEncoder
from .packets.receiver import PacketReceiver
from .packets.transmitter import PacketTransmitter
from .stack.buckets import BucketQueue
from .stack.decoder import StackDecoder
from .stack.systolic import SystolicQueue
from .two_way.decoder import TwoWayDecoder
from .verilog import to_verilog
from .wrappers.crc_encoder import CrcEncoder

__all__ = [
    "BucketQueue", "CrcEncoder", "Encoder", "FanoFrameDecoder", "FanoStreamDecoder", "PacDecoder", "PacEncoder",
    "PacketReceiver", "PacketTransmitter", "Receiver", "StackDecoder", "SystolicQueue", "Transmitter", "TwoWayDecoder",
    "generate", "generate_encoder", "generate_pair", "generate_transmitter", "make_decoder", "make_module",
    "make_receiver", "to_verilog",
]  # fmt: skip
