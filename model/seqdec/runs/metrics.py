"""Choosing a metric, from what the user says of the channel or else from what the symbols show."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ..channel.metric import Metric
from ..channel.models import BinarySymmetric, Channel, Gaussian, default_channel
from ..channel.signals import BURST_CHANNEL
from ..errors import SeqdecError
from ..formats.scaling import SymbolSource
from ..modes.table import get_mode

_MOST_ABOVE_THE_DESIGN_DB = 1.0


def choose_channel(p: float | None, ebn0: float | None, rate: float) -> Channel | None:
    if p is not None and ebn0 is not None:
        raise SeqdecError("give --p or --ebn0, not both")
    if p is not None:
        return BinarySymmetric(p)
    return None if ebn0 is None else Gaussian(ebn0, rate)


@dataclass(frozen=True)
class MetricWish:
    """What the user has said. None leaves a choice open."""

    channel: Channel | None = None
    outright: tuple[int, int] | None = None
    bias: float | None = None
    weight: float | None = None


def _believed(estimated: Channel | None, design_ebn0_db: float | None) -> Channel | None:
    """Symbols that a receiver has clipped look cleaner than they are. The evidence rule would then reject sound frames
    of a code that works near capacity. Frames that really are so clean have evidence to spare under any weighing."""
    if design_ebn0_db is None or not isinstance(estimated, Gaussian):
        return estimated
    return replace(estimated, ebn0_db=min(estimated.ebn0_db, design_ebn0_db + _MOST_ABOVE_THE_DESIGN_DB))


def _channel_of(
    source: SymbolSource | None, mode: str | None, rate: float, soft_bits: int, design_ebn0_db: float | None
) -> Channel | None:
    """The noise that `channel` added to the file, unless no metric suits it; or else what soft symbols show."""
    recorded = source.sidecar.channel if source and source.sidecar else None
    if recorded:
        with suppress(SeqdecError):
            Metric.fano(recorded, rate, soft_bits=soft_bits)
            return recorded
    if soft_bits == 1:
        return None
    estimated = source.estimate(rate).channel if source and source.soft_bits > 1 else None
    if mode and get_mode(mode).interleaved and not isinstance(estimated, BinarySymmetric):
        return BURST_CHANNEL
    return _believed(estimated, design_ebn0_db)


def choose_metric(
    wish: MetricWish,
    source: SymbolSource | None,
    mode: str | None,
    rate: float,
    soft_bits: int,
    erasures: bool,
    design_ebn0_db: float | None = None,
) -> Metric | None:
    """None leaves it to the configuration."""
    is_shaped = wish.bias is not None or wish.weight is not None
    if wish.outright is not None:
        if wish.channel or is_shaped:
            raise SeqdecError("--metric gives the metric outright: drop it, or drop --p, --ebn0, --bias and --weight")
        metric = Metric.hard(*wish.outright, soft_bits)
    else:
        channel = wish.channel or _channel_of(source, mode, rate, soft_bits, design_ebn0_db)
        if not (channel or is_shaped or mode or erasures or soft_bits > 1):
            return None
        metric = Metric.fano(
            channel or default_channel(rate, soft_bits),
            rate,
            soft_bits=soft_bits,
            bias=get_mode(mode).bias if mode and wish.bias is None else wish.bias,
            weight=0.5 if wish.weight is None else wish.weight,
        )
    return metric.with_erasures() if erasures else metric
