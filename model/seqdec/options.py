"""From what a user says, and what a symbol file says of itself, to a configuration."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from .channels import BinarySymmetric, Channel, Gaussian
from .codes.catalogue import as_code
from .codes.code import Code
from .codes.puncture import Puncturing
from .config import FRAME_CODE, STREAM_CODE, Config, FrameConfig, StreamConfig, default_channel
from .errors import SeqdecError, check_range, warn
from .files.source import SymbolFile
from .metric import Metric
from .modes.mode import Mode, get_mode
from .signals import BURST_CHANNEL


def _mode_code(mode: Mode, code: Code | str | None) -> Code:
    """The mode's code, or other generators in its frame."""
    if code is None:
        return mode.code
    given = as_code(code)
    if (given.n, given.k) != (2, 1) or given.memory > mode.code.memory:
        raise SeqdecError(f"--mode {mode.name} sets the code: drop --code")
    return replace(mode.code, generators=given.generators, inverted=given.inverted, name=given.name)


def choose_framing(
    code: Code | str | None, frame_bits: int | None, stream: bool, mode: str | None = None
) -> tuple[Code, int | None]:
    """The code and the frame length, None for a stream, with their defaults filled in."""
    if mode is not None:
        if stream or frame_bits is not None:
            raise SeqdecError("--mode sets the framing: drop --stream and --frame-bits")
        code, frame_bits = _mode_code(get_mode(mode), code), get_mode(mode).frame_bits
    if stream and frame_bits is not None:
        raise SeqdecError("a stream has no frames: give --stream or --frame-bits, not both")
    if code is None:
        code = STREAM_CODE if stream else FRAME_CODE
    length = FrameConfig.frame_bits if frame_bits is None else frame_bits
    return as_code(code), None if stream else length


def choose_channel(p: float | None, ebn0: float | None, rate: float) -> Channel | None:
    if p is not None and ebn0 is not None:
        raise SeqdecError("give --p or --ebn0, not both")
    if p is not None:
        return BinarySymmetric(p)
    return None if ebn0 is None else Gaussian(ebn0, rate)


def _channel_of(source: SymbolFile | None, mode: str | None, rate: float, soft_bits: int) -> Channel | None:
    """The noise that `channel` added to the file, unless no metric suits it; or else what soft symbols show."""
    recorded = source.sidecar.channel if source and source.sidecar else None
    with suppress(SeqdecError):
        if recorded and Metric.fano(recorded, rate, soft_bits=soft_bits):
            return recorded
    estimated = source.estimate(rate).channel if source and source.soft_bits > 1 else None
    if mode and get_mode(mode).interleaved and soft_bits > 1 and not isinstance(estimated, BinarySymmetric):
        return BURST_CHANNEL
    return estimated if soft_bits > 1 else None


def make_config(
    source: SymbolFile | None = None,
    *,
    defaults: Config | None = None,
    code: Code | str | None = None,
    frame_bits: int | None = None,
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
    **limits: Any,
) -> Config:
    """The configuration that the command's options of the same names describe. None stands for the default.

    What they leave open comes from `source` and its sidecar. With `defaults`, such as a board's configuration, the
    sidecar gives only the code and the framing, and the rest comes from there. `limits` are further fields of the
    configuration, such as `max_steps` or `buffer`.
    """
    sidecar = source.sidecar if source else None
    for known in (sidecar if sidecar and sidecar.code else None, defaults):
        if known and mode is None:
            puncture = known.puncture.pattern if known.puncture and code is None and not puncture else puncture
            code = known.code if code is None else code
            if frame_bits is None and not stream:
                mode, stream = getattr(known, "mode", None), getattr(known, "frame_bits", None) is None
                frame_bits = None if mode else getattr(known, "frame_bits", None)
    code, frame_bits = choose_framing(code, frame_bits, stream, mode)
    pattern = None if puncture is None else Puncturing(puncture)
    rate = pattern.rate(code) if pattern else code.rate
    erasures = bool(pattern or erasures or (defaults and defaults.bit_metric.has_erasures))
    if soft_bits is None and defaults:
        soft_bits = defaults.soft_bits - defaults.bit_metric.has_erasures
    if soft_bits is None:
        soft_bits = min(source.soft_bits if source else 8 if mode else 1, 8 - erasures)
    check_range("soft bits", soft_bits, 1, 8)

    fields = {name: value for name, value in limits.items() if value is not None}
    channel = choose_channel(p, ebn0, rate)
    shaped = bias is not None or weight is not None
    if metric is not None:
        if channel or shaped:
            raise SeqdecError("--metric gives the metric outright: drop it, or drop --p, --ebn0, --bias and --weight")
        fields["metric"] = Metric.hard(*metric, soft_bits)
    elif channel or shaped or not defaults or soft_bits + erasures != defaults.soft_bits:
        channel = channel or _channel_of(source, mode, rate, soft_bits)
        bias = get_mode(mode).bias if mode and bias is None else bias
        if channel or shaped or mode or erasures or soft_bits > 1:
            channel = channel or default_channel(rate, soft_bits)
            weight = 0.5 if weight is None else weight
            fields["metric"] = Metric.fano(channel, rate, soft_bits=soft_bits, bias=bias, weight=weight)

    if erasures and "metric" in fields:
        fields["metric"] = fields["metric"].with_erasures()
    if soft_bits > 1 and (p is not None or metric is not None) and source and source.soft_bits > 1:
        warn("--p and --metric describe hard decisions, so only the symbols' signs are used: --ebn0 uses them whole")

    if stream and fields.pop("algorithm", "fano") != "fano":
        raise SeqdecError("only the Fano algorithm decodes streams: drop --algorithm, or use frames")
    kind = StreamConfig if stream else FrameConfig
    for name in fields.keys() - kind.__dataclass_fields__.keys():
        cure = "a stream: drop it" if stream else "frames: drop it, or add --stream"
        raise SeqdecError(f"--{'no-' * (fields[name] is False)}{name.replace('_', '-')} doesn't apply to {cure}")
    if frame_bits is not None:
        fields |= {"frame_bits": frame_bits, "mode": mode}
    elif source and not defaults and code.n == 2 and not erasures:
        fields.setdefault("realign", True)  # a capture can start anywhere
    if isinstance(defaults, kind) and fields.get("algorithm") in (None, getattr(defaults, "algorithm", None)):
        return replace(defaults, code=code, puncture=pattern, **fields)
    return kind(code=code, puncture=pattern, **fields)
