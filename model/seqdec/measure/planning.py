"""Sizing a core for a link.

A search outlasts N clocks with a chance of A * N^-rho for each branch. Theory gives rho. A, the mean effort and the
cost of an overflow are fitted to simulations at rate 1/2, with rho from 0.9 to 2.7.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..channel.models import BinarySymmetric, Channel, Gaussian
from ..channel.theory import cutoff_rate, pareto_exponent
from ..config import Config, FrameConfig, StreamConfig
from ..errors import SeqdecError, check_choice
from ..files.configure import make_config


@dataclass(frozen=True)
class _Device:
    clock_mhz: int
    """What the Fano cores meet there, even with their largest buffers."""
    largest_ring: int
    takes_soft_frames: bool
    board: str | None


DEVICES = {
    "up5k": _Device(30, 1 << 15, False, "icebreaker"),
    "hx8k": _Device(75, 1 << 15, False, "hx8k-evn"),
    "ecp5-25k": _Device(70, 1 << 18, True, "ulx3s-25f"),
    "ecp5-45k": _Device(70, 1 << 18, True, None),
    "ecp5-85k": _Device(70, 1 << 18, True, "ulx3s-85f"),
}

# Mean steps a branch against rho.
_HARD_EFFORT = (
    (1.0, 1.05, 1.13, 1.29, 1.46, 1.67, 1.93, 2.27, 2.74, 5),
    (12, 8.8, 5.8, 3.6, 2.6, 2.0, 1.66, 1.41, 1.23, 1.02),
)
_SOFT_EFFORT = ((1.0, 1.08, 1.33, 1.67, 2.06, 5), (4.0, 3.3, 2.4, 1.75, 1.48, 1.02))
_LEAST_HEADROOM = 1.2  # speed factor over mean effort; with less, the buffer never empties and the fit fails
_RAW_BITS_AN_OVERFLOW = 700
_RING_OVERHEAD = 256  # for retreats, and slack
_MOST_EXPONENT = 8.0


@dataclass(frozen=True)
class Plan:
    verdict: str
    cutoff_rate: float
    """With soft decisions, where the channel has them."""
    config: Config | None = None
    """None if no core meets the target."""
    error_rate: float | None = None
    """Predicted: the bit error rate of a stream, or the share of frames erased."""
    clock_mhz: float | None = None
    speed_factor: int | None = None
    options: str | None = None
    """What gives `config` on the command line."""
    board: str | None = None


def _exponent(channel: Channel, soft_bits: int) -> float:
    return min(pareto_exponent(channel, 0.5, soft_bits), _MOST_EXPONENT)


def predict_stream(p: float, speed_factor: int, buffer: int) -> float:
    """The bit error rate of the default stream decoder. It is p where the decoder can't keep up."""
    rho = _exponent(BinarySymmetric(p), 1)
    effort = float(np.interp(rho, *_HARD_EFFORT))
    if rho <= 1 or speed_factor < _LEAST_HEADROOM * effort:
        return p
    overflows = 1.6 * math.exp(1.75 * (rho - 1)) * (speed_factor * buffer) ** -rho * (1 + 0.5 * effort / speed_factor)
    return p * min(_RAW_BITS_AN_OVERFLOW * overflows, 1.0)


def predict_soft_frames(channel: Gaussian, speed_factor: int) -> float:
    """The share of default frames that a soft Fano core erases, if each must be done before the next has come."""
    rho, config = _exponent(channel, 8), FrameConfig()
    effort = float(np.interp(rho, *_SOFT_EFFORT))
    if rho <= 1 or speed_factor < _LEAST_HEADROOM * effort:
        return 1.0
    spare = (speed_factor - effort) * config.branches
    return min(config.frame_bits * 0.66 * math.exp(2.7 * (rho - 1)) * math.pow(spare, -rho), 1.0)


def plan_link(channel: Channel, bit_rate: float, target: float, device: str, clock_mhz: float | None = None) -> Plan:
    """The smallest rate-1/2 core that carries `bit_rate` information bits a second at the `target` error rate."""
    check_choice("the device", device, tuple(DEVICES))
    part = DEVICES[device]
    clock_mhz = part.clock_mhz if clock_mhz is None else clock_mhz
    if not (0 < bit_rate < math.inf and 0 < clock_mhz < math.inf and 0 < target < 0.5):
        raise SeqdecError("give a bit rate and a clock above zero, and a target error rate between 0 and 0.5")
    cutoff = cutoff_rate(channel, 8 if isinstance(channel, Gaussian) else 1)
    if cutoff <= 0.5:
        return Plan(
            f"the link is beyond the cutoff rate, which is {cutoff:.3f} here: rate 1/2 needs more signal", cutoff
        )
    clocks_a_bit = min(clock_mhz * 1e6 / bit_rate, 10_000)
    speed, best = int(clocks_a_bit), channel.p
    for buffer in ((1 << bits) - _RING_OVERHEAD for bits in range(9, part.largest_ring.bit_length())):
        if speed and (best := predict_stream(channel.p, speed, buffer)) <= target:
            options = f"--stream --metric 1,-11 --soft-bits 1 --speed-factor {speed} --buffer {buffer}"
            config = StreamConfig(speed_factor=speed, buffer=buffer)
            return Plan(
                "the Fano stream core, on hard decisions", cutoff, config, best, clock_mhz, speed, options, part.board
            )
    if isinstance(channel, Gaussian) and part.takes_soft_frames:
        frames = make_config(ebn0=channel.ebn0_db, soft_bits=8, code="layland-lushbaugh")
        assert isinstance(frames, FrameConfig)
        speed = int(clocks_a_bit * frames.frame_bits / frames.branches)
        if (erased := predict_soft_frames(channel, speed)) <= target:
            options = f"--code layland-lushbaugh --soft-bits 8 --ebn0 {channel.ebn0_db:g} --max-steps {speed}"
            soft = replace(frames, max_steps=speed)
            return Plan("the soft Fano frame core", cutoff, soft, erased, clock_mhz, speed, options, part.board)
        best = min(best, erased)
    elif cutoff_rate(channel) <= 0.5:
        return Plan("hard decisions are beyond the cutoff rate, and a soft core needs an ECP5's block RAM", cutoff)
    return Plan(f"no core on this device does better than {best:.1e}: lower the bit rate, or raise the signal", cutoff)
