"""The flags that describe a decoder. Most follow from the options that the configurations declare."""

import argparse
from functools import partial
from typing import Any

from seqdec import Config, LinkConfig, PacketConfig, SeqdecError, StreamConfig, SymbolFile, make_config
from seqdec.algorithms.table import SEARCHES
from seqdec.codes.crc import CRCS
from seqdec.codes.frame_code import FrameCode
from seqdec.config import FRAME_CODE, STREAM_CODE
from seqdec.config.keywords import FRAME_OPTIONS
from seqdec.errors import warn
from seqdec.link.config import LINK_CODE
from seqdec.link.envelope import choose_envelope
from seqdec.link.packets.config import PACKET_CODE
from seqdec.runs.configure import choose_framing
from seqdec.support import EVIDENCE, MAIN, SEARCH, SPEED, STREAM, Option, flag, options_of

_DECLARED = FRAME_OPTIONS | options_of(StreamConfig)
_OTHERS = "code stream puncture p ebn0 metric bias weight soft_bits erasures link marker scramble".split()
_OTHERS += ["packets", "packet_bytes"]
_MOST_CHOICES_IN_THE_USAGE = 5
_METRIC = "metric"
CODE_HELP = "a name from `seqdec codes`, generators such as octal:171,133, or pac:N,K"
_LINK_HELP = f"frames with a marker and the scrambler, by default of {LINK_CODE} and for {LinkConfig.algorithm}"
_PACKETS_HELP = f"bursts of any length with a CRC-32, by default of {PACKET_CODE}. Files hold them in KISS framing"
_GROUPS = {
    MAIN: ("main options", "The groups below this one are for fine control, and most runs need none of them."),
    _METRIC: ("metric", "By default it is matched to the noise that IN.json records, or that soft symbols show."),
    EVIDENCE: ("erased frames", "A frame is erased unless its codeword fits better than noise would."),
    STREAM: ("streams and links", "By default a link has no speed factor, and a buffer of several frames."),
    SEARCH: ("options of the searches", "Each names the algorithms that take it."),
    SPEED: ("faster frame cores", "These change no result."),
}


def _pair(example: str, text: str) -> tuple[int, int]:
    try:
        first, second = map(int, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"give two whole numbers such as {example}, not {text!r}") from None
    return first, second


def _add_declared(group: Any, name: str, option: Option[Any]) -> None:
    text = option.help
    allowed = option.allowed
    if allowed is not bool and option.default is not None and not callable(option.default):
        text += f" (default {option.default})"
    takers = dict.fromkeys(search.name for search in SEARCHES if name in search.options())
    if takers:
        text += f"; for {', '.join(takers)}"
    kind: dict[str, Any]
    if allowed is bool:
        kind = {"action": argparse.BooleanOptionalAction if option.negatable else "store_true"}
    elif allowed is str:
        kind = {"metavar": "LIST"}
    elif not isinstance(allowed, tuple):
        kind = {"type": float if allowed is float else int, "metavar": "N"}
    elif len(allowed) > _MOST_CHOICES_IN_THE_USAGE:
        kind = {"choices": allowed, "metavar": "NAME"}
        text += f": {', '.join(allowed)}"
    else:
        kind = {"choices": allowed}
    group.add_argument(flag(name), default=None, help=text, **kind)


def add_crc(group: Any) -> None:
    group.add_argument("--crc", type=int, choices=tuple(CRCS), help=_DECLARED["crc"].help)


def add_framing(group: Any, link_group: Any = None) -> None:
    defaults = f"(default {FRAME_CODE}, and {STREAM_CODE} for streams)"
    group.add_argument("--code", help=f"{CODE_HELP} {defaults}")
    group.add_argument("--stream", action="store_true", help="no frames and no tail")
    for name in ("frame_bits", "mode"):
        _add_declared(group, name, _DECLARED[name])
    group.add_argument("--link", action="store_true", default=None, help=_LINK_HELP)
    add = (link_group or group).add_argument
    add("--packets", action="store_true", default=None, help=_PACKETS_HELP)
    add("--marker", metavar="HEX", help="the symbols before each frame, such as 1acffc1d")
    add("--scramble", action=argparse.BooleanOptionalAction, help="with the CCSDS sequence")
    group.add_argument("--puncture", metavar="ROWS", help="the symbols sent of each output, such as 11,10")


def add_packet_bytes(group: Any) -> None:
    text = f"the length of the packets that are sent as a test (default {PacketConfig.packet_bytes})"
    group.add_argument("--packet-bytes", type=int, metavar="N", help=text)


def add_preamble(group: Any) -> None:
    group.add_argument("--preamble", type=int, metavar="N", help="alternating symbols before each packet (default 0)")


def add_channel(group: Any, required: bool = False) -> None:
    either = group.add_mutually_exclusive_group(required=required)
    either.add_argument("--p", type=float, help="the crossover probability of a binary symmetric channel")
    either.add_argument(
        "--ebn0", type=float, metavar="DB", help="Eb/N0 of a Gaussian channel, the tail, markers and any CRC ignored"
    )


def add_decoder(parser: argparse.ArgumentParser, channel: bool = True, judging: bool = True) -> None:
    """`judging` is for the commands whose frames are judged. A board and a trace show the bare search."""
    groups = {key: parser.add_argument_group(*heading) for key, heading in _GROUPS.items()}
    add_framing(groups[MAIN], groups[STREAM])
    if channel:
        add_channel(groups[MAIN])
    groups[MAIN].add_argument("--soft-bits", type=int, metavar="Q", help="input width (default 1; 8 for soft files)")
    add = groups[_METRIC].add_argument
    add("--metric", type=partial(_pair, "2,-18"), metavar="MATCH,MISS", help="an integer bit metric, given outright")
    add("--bias", type=float, metavar="B", help="the Fano metric's bias (default: the code rate)")
    add("--weight", type=float, metavar="W", help="the generalised Fano metric's weight (default 0.5)")
    add("--erasures", action="store_true", default=None, help="give each symbol a bit that marks it as lost")
    add_crc(groups[EVIDENCE])
    no_crc = "ignore a CRC that IN.json or the board names: its bits count as data"
    groups[EVIDENCE].add_argument("--no-crc", dest="crc", action="store_const", const=False, help=no_crc)
    left_out = {"frame_bits", "mode", "crc"}  # these have been added above
    if not judging:
        left_out |= {"judge", "min_evidence"}
    for name, option in _DECLARED.items():
        if name not in left_out:
            _add_declared(groups[option.group], name, option)


def config_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name, None) for name in (*_OTHERS, *_DECLARED)}


def config_from(arguments: argparse.Namespace, source: SymbolFile | None = None) -> Config:
    return make_config(source, **config_options(arguments))


def core_config(arguments: argparse.Namespace) -> Config:
    """For the commands that make a core. There `--ebn0` alone gives a hard one, though it gives `ber` a soft one."""
    config = config_from(arguments)
    if arguments.ebn0 is not None and arguments.soft_bits is None and config.bit_metric.has_one_strength:
        warn("this core takes hard decisions, 2 dB worse than `ber --ebn0` shows: give --soft-bits 3, or else 1")
    return config


def sender_from(arguments: argparse.Namespace) -> LinkConfig | PacketConfig | FrameCode:
    """For `--encoder`: a link's transmitter, or else the code alone."""
    given = {name: value for name, value in config_options(arguments).items() if value is not None}
    is_link = arguments.packets or choose_envelope(bool(arguments.link), arguments.marker, arguments.scramble, None)
    taken = {"code", "stream", "link", "marker", "scramble", "crc", "packets"}
    if is_link or arguments.crc:
        taken.add("frame_bits")
    for name in given:
        if name not in taken:
            raise SeqdecError(f"{flag(name)} doesn't apply to the {'transmitter' if is_link else 'encoder'}: drop it")
    if is_link:
        config = make_config(**given)
        assert isinstance(config, LinkConfig | PacketConfig)
        return config
    code, _ = choose_framing(arguments.code, None, arguments.stream)
    code.check_usable()
    return code


def warn_if_untimed(arguments: argparse.Namespace, config: Config) -> None:
    if isinstance(config, LinkConfig | PacketConfig) and not config.is_timed and arguments.buffer is not None:
        warn("a link that has all the time it needs never fills its buffer: give --speed-factor too")


def add_groups(parser: argparse.ArgumentParser, description: str) -> None:
    group = parser.add_argument_group("parity frames", description)
    group.add_argument(
        "--outer", type=partial(_pair, "32,28"), metavar="N,K", help="Reed-Solomon across N frames, K of them data"
    )
    group.add_argument("--bootstrap", type=int, metavar="N", help="bootstrap decoding across N frames, one their XOR")
