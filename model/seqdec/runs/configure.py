"""From what a user says, and what a symbol file says of itself, to a configuration."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from ..algorithms.table import follows_the_metric, searches_for
from ..codes.crc import check_crc
from ..codes.frame_code import FrameCode
from ..codes.puncture import Puncturing, read_puncturing
from ..codes.table import as_code, describe_code
from ..config import FRAME_CODE, STREAM_CODE, FrameConfig, StreamConfig
from ..config.keywords import FRAME_OPTIONS, as_keywords
from ..errors import SeqdecError, check_range, warn
from ..formats.scaling import SymbolSource
from ..formats.sidecar import Sidecar
from ..kinds import Config
from ..link.config import LINK_CODE, LinkConfig, check_plain_frames
from ..link.envelope import Envelope, choose_envelope
from ..link.packets.config import PACKET_CODE, PacketConfig
from ..modes.table import get_mode
from ..support import flag, options_of
from .metrics import MetricWish, choose_channel, choose_metric

_STREAM_SAMPLE = 64  # branches
_PACKET_SOFT_BITS = 5
_PACKET_STEPS = 300  # a false marker then costs a few hundredths of a second
_Framed = TypeVar("_Framed", FrameConfig, LinkConfig)


# The code and the framing.


def choose_framing(
    code: FrameCode | str | None, frame_bits: int | None, stream: bool, mode: str | None = None, link: bool = False
) -> tuple[FrameCode, int | None]:
    """The code and the frame length, None for a stream, with their defaults filled in."""
    if mode is not None:
        if stream or frame_bits is not None:
            raise SeqdecError("--mode sets the framing: drop --stream and --frame-bits")
        chosen = get_mode(mode)
        return chosen.code if code is None else chosen.code_with(as_code(code)), chosen.frame_bits
    if stream:
        if frame_bits is not None:
            raise SeqdecError("a stream has no frames: give --stream or --frame-bits, not both")
        return as_code(STREAM_CODE if code is None else code), None
    if code is None:
        code = LINK_CODE if link else FRAME_CODE
    code = as_code(code)
    if frame_bits is None:
        frame_bits = code.fixed_frame_bits or FrameConfig.frame_bits
    return code, frame_bits


@dataclass
class _FramingWish:
    """What the user has said. None leaves a choice open."""

    code: FrameCode | str | None
    frame_bits: int | None
    stream: bool
    mode: str | None
    puncture: str | None

    def fill_from(self, known: Sidecar | Config) -> None:
        if self.mode is not None:
            return
        if self.code is None:
            self.code = known.code
            if known.puncture and not self.puncture:
                self.puncture = known.puncture.pattern
        elif known.code and self.code == describe_code(known.code)["code"]:
            self.code = known.code  # pac:N,K names only a size, and the sender's design is the one that counts
        if self.code is not None and as_code(self.code).fixed_frame_bits:
            return
        if self.frame_bits is None and not self.stream:
            self.mode = known.mode
            self.stream = known.frame_bits is None
            self.frame_bits = None if known.mode else known.frame_bits


def _recorded_envelope(sidecar: Sidecar | None, defaults: Config | None) -> Envelope | None:
    if sidecar and sidecar.envelope:
        return sidecar.envelope
    return defaults.envelope if defaults else None


def _recorded_crc(sidecar: Sidecar | None, defaults: Config | None) -> int | None:
    """A sidecar that describes its frames also says so if they have none."""
    if sidecar and sidecar.code:
        return sidecar.crc
    return defaults.crc if defaults else None


# The symbols.


def _first_symbols(code: FrameCode, frame_bits: int | None, pattern: Puncturing | None) -> int:
    """No more than must come before a live source's first bits are due."""
    branches = code.frame_branches(frame_bits) if isinstance(frame_bits, int) else _STREAM_SAMPLE
    symbols = code.n * branches
    if pattern:
        symbols = int(symbols * pattern.period.mean()) - code.n
    return max(symbols, 1)


def _check_metric_wish(wish: MetricWish, code: FrameCode) -> None:
    if follows_the_metric(code):
        return
    for name, value in (("metric", wish.outright), ("bias", wish.bias), ("weight", wish.weight)):
        if value is not None:
            raise SeqdecError(f"{flag(name)} doesn't apply to {code}, whose search has a metric of its own: drop it")


def _usual_soft_bits(source: SymbolSource | None, defaults: Config | None, mode: str | None, erasures: bool) -> int:
    """Without the erasure mark."""
    if defaults:
        return defaults.soft_bits - defaults.bit_metric.has_erasures
    widest = 7 if erasures else 8
    if source:
        return min(source.soft_bits, widest)
    return widest if mode else 1


# Each kind of configuration, from the fields that were `given`.


def _refuse_others(given: dict[str, Any], taken: set[str], instead: str) -> None:
    for name, value in given.items():
        if name in taken:
            continue
        if name not in FRAME_OPTIONS | options_of(StreamConfig):
            raise SeqdecError(f"there is no option {name!r}: the keywords are the command's flags, such as ebn0=3")
        as_typed = flag(f"no_{name}" if value is False else name)
        or_a_link = " or --link" if name in options_of(LinkConfig) and name not in FRAME_OPTIONS else ""
        raise SeqdecError(f"{as_typed} doesn't apply to {instead}{or_a_link}")


def _stream_config(given: dict[str, Any], defaults: Config | None) -> StreamConfig:
    if given.pop("algorithm", StreamConfig.algorithm) != StreamConfig.algorithm:
        raise SeqdecError("only the Fano algorithm decodes streams: drop --algorithm, or use frames")
    _refuse_others(given, {item.name for item in fields(StreamConfig)}, "a stream: drop it")
    return replace(defaults, **given) if isinstance(defaults, StreamConfig) else StreamConfig(**given)


def _framed_config(kind: type[_Framed], given: dict[str, Any], defaults: Config | None) -> _Framed:
    _refuse_others(given, {item.name for item in fields(kind)} | set(FRAME_OPTIONS), "frames: drop it, or add --stream")
    # With another search, the defaults' options would not apply.
    if isinstance(defaults, kind) and given.get("algorithm", defaults.algorithm) == defaults.algorithm:
        return defaults.with_options(**given)
    return kind(**as_keywords({"algorithm": _first_search(given["code"])} | given))


def _first_search(code: FrameCode) -> str:
    return next(iter(searches_for(code)))


def _pass_on_advice(decoder: FrameConfig) -> None:
    advice = decoder.search.advice()
    if advice and not decoder.mode:
        warn(advice)


def _frame_config(given: dict[str, Any], defaults: Config | None) -> FrameConfig:
    config = _framed_config(FrameConfig, given, defaults)
    _pass_on_advice(config)
    return config


def _link_config(given: dict[str, Any], defaults: Config | None, envelope: Envelope, link: bool) -> LinkConfig:
    """A marker or the scrambler alone keeps the usual search. So does a code that the link's own can't take."""
    check_plain_frames(given.get("frame_bits"), given.get("mode"))
    algorithm = defaults.algorithm if defaults else _first_search(given["code"])
    if (link or envelope == Envelope()) and not defaults:
        with suppress(SeqdecError):
            algorithm = LinkConfig(code=given["code"]).algorithm
    given = {"algorithm": algorithm} | given | {"marker": envelope.marker, "scramble": envelope.scramble}
    config = _framed_config(LinkConfig, given, defaults)
    _pass_on_advice(config.decoder)
    return config


def _refuse_other_framings(given: dict[str, Any]) -> None:
    for name in ("stream", "link", "marker", "scramble", "mode"):
        value = given.pop(name, None)
        if value or (name == "scramble" and value is False):
            raise SeqdecError(f"{flag(name if value else f'no_{name}')} doesn't apply to --packets: drop it")


def make_packet_config(
    source: SymbolSource | None = None, *, defaults: Config | None = None, **options: Any
) -> PacketConfig:
    """As `make_config` with `packets=True`. The sidecar of `source` gives the code, unless the options do.

    >>> config = make_packet_config()
    >>> print(config.code, config.frame_bytes, config.period)
    pac-2048-1024 128 2112
    """
    given = {name: value for name, value in options.items() if value is not None}
    _refuse_other_framings(given)
    own = {name: given.pop(name) for name in ("speed_factor", "buffer", "packet_bytes") if name in given}
    usual: dict[str, Any] = {} if "min_evidence" in given else {"judge": False}
    sidecar = source.sidecar if source else None
    if sidecar and sidecar.packets and "code" not in given:
        usual |= {"code": sidecar.code, "frame_bits": sidecar.frame_bits}
    if isinstance(defaults, PacketConfig):
        decoder = make_config(defaults=defaults.decoder, **usual | given)
        assert isinstance(decoder, FrameConfig)
        return replace(defaults, decoder=decoder, **own)
    usual.setdefault("code", PACKET_CODE)
    usual["soft_bits"] = _PACKET_SOFT_BITS
    decoder = make_config(**usual | given)
    assert isinstance(decoder, FrameConfig)
    return PacketConfig(decoder if "max_steps" in given else decoder.within(_PACKET_STEPS), **own)


def make_config(
    source: SymbolSource | None = None,
    *,
    defaults: Config | None = None,
    code: FrameCode | str | None = None,
    frame_bits: int | None = None,
    crc: int | None = None,
    stream: bool = False,
    mode: str | None = None,
    p: float | None = None,
    ebn0: float | None = None,
    metric: tuple[int, int] | None = None,
    bias: float | None = None,
    weight: float | None = None,
    soft_bits: int | None = None,
    puncture: str | None = None,
    erasures: bool | None = None,
    link: bool | None = None,
    marker: str | None = None,
    scramble: bool | None = None,
    packets: bool | None = None,
    **limits: Any,
) -> Config:
    """The configuration that the command's options of the same names describe. None stands for the default.

    What they leave open comes from `source` and its sidecar. With `defaults`, such as a board's configuration, the
    sidecar gives only the code and the framing, and the rest comes from there. `limits` are further fields of the
    configuration. `crc=False` leaves out a CRC that the sidecar or the defaults have.

    >>> config = make_config(code="odp-bi-31", frame_bits=256, ebn0=3, soft_bits=4)
    >>> print(config.code.memory, config.bit_metric)
    31 4-bit soft, -175 to 8
    """
    sidecar = source.sidecar if source else None
    if packets or (sidecar and sidecar.packets) or isinstance(defaults, PacketConfig):
        frames = {"code": code, "frame_bits": frame_bits, "crc": crc, "puncture": puncture, "erasures": erasures}
        scores = {"p": p, "ebn0": ebn0, "metric": metric, "bias": bias, "weight": weight, "soft_bits": soft_bits}
        other_framings = {"stream": stream, "mode": mode, "link": link, "marker": marker, "scramble": scramble}
        return make_packet_config(source, defaults=defaults, **frames, **scores, **other_framings, **limits)
    if limits.get("packet_bytes") is not None:
        raise SeqdecError("--packet-bytes applies only to packets: add --packets, or drop it")
    recorded_envelope = None if link is False else _recorded_envelope(sidecar, defaults)
    envelope = choose_envelope(bool(link), marker, scramble, recorded_envelope)

    framing = _FramingWish(code, frame_bits, stream, mode, puncture)
    if sidecar and sidecar.code:
        framing.fill_from(sidecar)
    if defaults:
        framing.fill_from(defaults)
    mode = framing.mode
    code, frame_bits = choose_framing(framing.code, framing.frame_bits, framing.stream, mode, bool(link))
    if crc is False:
        crc = None
    elif crc is None and frame_bits is not None and mode is None:
        crc = _recorded_crc(sidecar, defaults)
    if frame_bits is None:  # a configuration of frames checks its own
        check_crc(crc, frame_bits)
    pattern = None if framing.puncture is None else read_puncturing(framing.puncture, code.n)
    rate = pattern.rate(code) if pattern else code.rate
    given = {name: value for name, value in limits.items() if value is not None}
    given |= {"code": code, "puncture": pattern}

    if source:
        source.await_symbols(_first_symbols(code, frame_bits, pattern))
    erasures = bool(pattern or erasures or (defaults and defaults.bit_metric.has_erasures))
    if soft_bits is None:
        soft_bits = _usual_soft_bits(source, defaults, mode, erasures)
    check_range("soft bits", soft_bits, 1, 8)

    wish = MetricWish(choose_channel(p, ebn0, rate), metric, bias, weight)
    _check_metric_wish(wish, code)
    keeps_the_default_metric = defaults and wish == MetricWish() and soft_bits + erasures == defaults.soft_bits
    if not keeps_the_default_metric:
        chosen = choose_metric(wish, source, mode, rate, soft_bits, erasures, code.design_ebn0_db)
        if chosen:
            given["metric"] = chosen
    if soft_bits > 1 and (p is not None or metric is not None) and source and source.soft_bits > 1:
        warn("--p and --metric describe hard decisions, so only the symbols' signs are used: --ebn0 uses them whole")

    if frame_bits is not None:
        given |= {"frame_bits": frame_bits, "mode": mode, "crc": crc}
    if envelope:
        return _link_config(given, defaults, envelope, bool(link))
    if frame_bits is not None:
        return _frame_config(given, defaults)
    if source and not defaults and code.n == 2 and not erasures:
        given.setdefault("realign", True)  # a capture can start anywhere
    return _stream_config(given, defaults)
