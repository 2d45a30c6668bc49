"""Sequential decoding of convolutional codes: the golden model. The names below are its public surface."""

from .bootstrap import decode_bootstrap
from .channels import BinarySymmetric, Channel, Gaussian
from .codes.catalogue import catalogue, get_code
from .codes.code import Code
from .codes.design import search_systematic
from .codes.distance import DistanceBounds, column_distances, free_distance
from .codes.encoder import StreamEncoder, encode_frames
from .codes.notation import format_generators
from .codes.puncture import Puncturing, punctured_equivalent
from .config import Config, FrameConfig, StreamConfig
from .engine import Engine, Model, decode_frames, decode_stream
from .errors import SeqdecError, SeqdecWarning
from .files.decode import decode_file
from .files.send import ChannelSummary, EncodeSummary, encode_file, transmit_file
from .files.sidecar import Sidecar
from .files.source import SymbolFile
from .files.summary import DecodeSummary
from .measure.batch import Point
from .measure.store import Measurement
from .measure.sweep import run_sweep
from .measure.tally import Tally
from .metric import Metric, real_fano_metric
from .modes.mode import MODES, Mode
from .modes.tones import to_tones
from .modes.wspr import WsprUnpacker, pack_wspr
from .options import make_config
from .outer import OuterCode
from .planning import Plan, plan_link
from .results import FrameResult, StreamResult, StreamTotals
from .search.algorithm_a import CodePath, algorithm_a
from .search.nodes.multiple import multiple_stack_limit
from .search.stream import StreamDecoder
from .search.trace import FanoStep, StackPath, StackStep, trace_fano, trace_stack
from .signals import SignalEstimate, estimate_signal, soft_symbols
from .theory import capacity, cutoff_p, cutoff_rate, ebn0_to_p, erasure_bound, gallager, pareto_exponent
from .version import __version__

__all__ = [
    "MODES",
    "BinarySymmetric",
    "Channel",
    "ChannelSummary",
    "Code",
    "CodePath",
    "Config",
    "DecodeSummary",
    "DistanceBounds",
    "EncodeSummary",
    "Engine",
    "FanoStep",
    "FrameConfig",
    "FrameResult",
    "Gaussian",
    "Measurement",
    "Metric",
    "Mode",
    "Model",
    "OuterCode",
    "Plan",
    "Point",
    "Puncturing",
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
    "decode_stream",
    "ebn0_to_p",
    "encode_file",
    "encode_frames",
    "erasure_bound",
    "estimate_signal",
    "format_generators",
    "free_distance",
    "gallager",
    "get_code",
    "make_config",
    "multiple_stack_limit",
    "pack_wspr",
    "pareto_exponent",
    "plan_link",
    "punctured_equivalent",
    "real_fano_metric",
    "run_sweep",
    "search_systematic",
    "soft_symbols",
    "to_tones",
    "trace_fano",
    "trace_stack",
    "transmit_file",
]
