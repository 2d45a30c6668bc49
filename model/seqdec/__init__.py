"""Sequential decoding of convolutional codes: the golden model. The names below are its public surface."""

from . import reference
from .algorithms.nodes.multiple_stack import multiple_stack_limit
from .channel.accidents import Accidents
from .channel.metric import Metric, real_fano_metric
from .channel.models import BinarySymmetric, Channel, Gaussian
from .channel.signals import SignalEstimate, estimate_signal, soft_symbols
from .channel.theory import capacity, cutoff_p, cutoff_rate, ebn0_to_p, erasure_bound, gallager, pareto_exponent
from .codes.convolutional.catalogue import catalogue
from .codes.convolutional.code import Code
from .codes.convolutional.design import search_systematic
from .codes.convolutional.distance import DistanceBounds, column_distances, free_distance
from .codes.convolutional.encoder import StreamEncoder
from .codes.convolutional.high_rate import punctured_equivalent
from .codes.convolutional.notation import format_generators
from .codes.crc import Crc, get_crc
from .codes.encoding import encode_frames
from .codes.frame_code import FrameCode
from .codes.pac.code import PacCode
from .codes.pac.family import pac_catalogue
from .codes.puncture import Puncturing
from .codes.table import get_code
from .config import FrameConfig, StreamConfig
from .engines.engine import Engine
from .engines.model import Model, decode_frames, decode_link, decode_stream, encode_link
from .engines.packets import PacketReceiver, decode_packets, encode_packets
from .engines.stream import StreamDecoder
from .engines.trace import trace_fano, trace_stack
from .errors import SeqdecError, SeqdecWarning
from .formats.sidecar import Sidecar
from .formats.source import SymbolFile
from .kinds import Config
from .link.config import LinkConfig
from .link.packets.config import PacketConfig
from .link.packets.receiver import PacketCounts, PacketResult
from .measure.batch import Point
from .measure.choices import Plan
from .measure.planning import plan_link
from .measure.store import Measurement
from .measure.sweep import run_sweep
from .measure.tally import Tally
from .modes.jt_messages import pack_jt, unpack_jt
from .modes.mode import Mode
from .modes.table import MODES
from .modes.tones import to_tones
from .modes.wspr_messages import WsprUnpacker, pack_wspr
from .parity.bootstrap import decode_bootstrap
from .parity.outer import OuterCode
from .reference.best_first import CodePath, algorithm_a
from .results import FanoStep, FrameResult, LinkResult, StackPath, StackStep, StreamResult, StreamTotals, TwoWayStep
from .runs.configure import make_config, make_packet_config
from .runs.decode import decode_file
from .runs.encode import EncodeSummary, encode_file
from .runs.packets import SentPackets, decode_packet_file, encode_packet_file
from .runs.signal import decode_signal
from .runs.summary import DecodeSummary
from .runs.transmit import ChannelSummary, transmit_file
from .version import __version__

__all__ = [
    "MODES",
    "Accidents",
    "BinarySymmetric",
    "Channel",
    "ChannelSummary",
    "Code",
    "CodePath",
    "Config",
    "Crc",
    "DecodeSummary",
    "DistanceBounds",
    "EncodeSummary",
    "Engine",
    "FanoStep",
    "FrameCode",
    "FrameConfig",
    "FrameResult",
    "Gaussian",
    "LinkConfig",
    "LinkResult",
    "Measurement",
    "Metric",
    "Mode",
    "Model",
    "OuterCode",
    "PacCode",
    "PacketConfig",
    "PacketCounts",
    "PacketReceiver",
    "PacketResult",
    "Plan",
    "Point",
    "Puncturing",
    "SentPackets",
    "SeqdecError",
    "SeqdecWarning",
    "Sidecar",
    "SignalEstimate",
    "StackPath",
    "StackStep",
    "StreamConfig",
    "StreamDecoder",
    "StreamEncoder",
    "StreamResult",
    "StreamTotals",
    "SymbolFile",
    "Tally",
    "TwoWayStep",
    "WsprUnpacker",
    "__version__",
    "algorithm_a",
    "capacity",
    "catalogue",
    "column_distances",
    "cutoff_p",
    "cutoff_rate",
    "decode_bootstrap",
    "decode_file",
    "decode_frames",
    "decode_link",
    "decode_packet_file",
    "decode_packets",
    "decode_signal",
    "decode_stream",
    "ebn0_to_p",
    "encode_file",
    "encode_frames",
    "encode_link",
    "encode_packet_file",
    "encode_packets",
    "erasure_bound",
    "estimate_signal",
    "format_generators",
    "free_distance",
    "gallager",
    "get_code",
    "get_crc",
    "make_config",
    "make_packet_config",
    "multiple_stack_limit",
    "pac_catalogue",
    "pack_jt",
    "pack_wspr",
    "pareto_exponent",
    "plan_link",
    "punctured_equivalent",
    "real_fano_metric",
    "reference",
    "run_sweep",
    "search_systematic",
    "soft_symbols",
    "to_tones",
    "trace_fano",
    "trace_stack",
    "transmit_file",
    "unpack_jt",
]  # fmt: skip
