"""What a user wishes of a plan, the cores that could do it, and the plan that comes of one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from ..channel.models import Channel, Gaussian
from ..kinds import Config
from ..runs.configure import make_config
from ..support import flag
from .batch import Point
from .devices import Clock, Device

MOST_SPEED = 10_000
_CRC_LUTS = 220  # for 32 bits, checked a byte at a time


def _as_flags(options: dict[str, Any]) -> str:
    words = []
    for name, value in options.items():
        words.append(flag(name))
        if isinstance(value, tuple):
            words.append(",".join(map(str, value)))
        elif value is not True:
            words.append(str(value))
    return " ".join(words)


@dataclass(frozen=True)
class Plan:
    verdict: str
    cutoff_rate: float
    """With soft decisions, where the channel has them."""
    config: Config | None = None
    """None if no core meets the target."""
    error_rate: float | None = None
    """Predicted: the bit error rate of a stream, or the share of frames erased, or of packets lost."""
    clock_mhz: float | None = None
    speed_factor: int | None = None
    options: str | None = None
    """What gives `config` on the command line. For packets, that is without the speed factor and their length."""
    board: str | None = None
    latency_s: float | None = None
    """Usually, from a bit's arrival until it goes out. For frames, from the first symbol to the last bit."""
    most_latency_s: float | None = None
    is_clock_assumed: bool = False
    """Whether `clock_mhz` is seqdec's guess, because no such core has been placed and routed for the device."""
    measured_ebn0_db: float | None = None
    """For a PAC code. `error_rate` is then a bound on the frames that were erased or wrong in a run at this Eb/N0."""
    ebn0_with_overhead_db: float | None = None
    """The channel's Eb/N0 with every symbol on the air counted, for a link that has markers."""


class Choice(NamedTuple):
    """A core that could do the job, and its estimated size."""

    name: str
    options: dict[str, Any]
    error_rate: float
    clock: Clock
    usual_latency: float
    most_latency: float
    """Both are in clocks."""
    luts: int
    brams: int
    board: str | None
    measured_ebn0_db: float | None = None
    test_options: Mapping[str, Any] = MappingProxyType({})
    """Those that describe the traffic, and not the core."""

    def share_of(self, device: Device) -> float:
        return max(self.luts / device.luts, self.brams / device.brams)

    def as_plan(self, channel: Channel, cutoff: float) -> Plan:
        options = {**self.options, **self.test_options}
        config = make_config(**options)
        point = Point(config, channel)
        has_overhead = config.envelope and point.overhead_db is not None
        return Plan(
            verdict=self.name,
            cutoff_rate=cutoff,
            config=config,
            error_rate=self.error_rate,
            clock_mhz=self.clock.mhz,
            speed_factor=options.get("speed_factor"),
            options=_as_flags(self.options),
            board=self.board,
            latency_s=self.usual_latency / self.clock.mhz / 1e6,
            most_latency_s=self.most_latency / self.clock.mhz / 1e6,
            is_clock_assumed=self.clock.is_assumed,
            measured_ebn0_db=self.measured_ebn0_db,
            ebn0_with_overhead_db=point.noise + (point.overhead_db or 0) if has_overhead else None,
        )


class Wish(NamedTuple):
    channel: Channel
    bit_rate: float
    device: Device
    clock_mhz: float | None
    crc: int | None

    def clock(self, usual: Clock) -> Clock:
        """The user's, or else the device's."""
        return usual if self.clock_mhz is None else Clock(self.clock_mhz)

    def clocks_a_bit(self, clock: Clock) -> float:
        return clock.mhz * 1e6 / self.bit_rate

    def metric(self, soft_bits: int) -> dict[str, Any]:
        """The options for so many soft bits, if the channel has soft decisions."""
        if isinstance(self.channel, Gaussian):
            return {"soft_bits": soft_bits, "ebn0": self.channel.ebn0_db}
        return {"soft_bits": 1, "p": self.channel.p}

    def with_crc(self, choice: Choice, clocks: float) -> Choice:
        """The check holds two frames in a block RAM, and delays each by so many `clocks`."""
        if self.crc is None:
            return choice
        return choice._replace(
            options=choice.options | {"crc": self.crc},
            usual_latency=choice.usual_latency + clocks,
            most_latency=choice.most_latency + clocks,
            luts=choice.luts + _CRC_LUTS,
            brams=choice.brams + 1,
        )

    def brams_for(self, branches: int, soft_bits: int) -> int:
        """The block RAMs that hold so many received branches."""
        return math.ceil(2 * soft_bits * branches / self.device.bram_bits)
