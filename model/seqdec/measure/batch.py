"""One point of a sweep, and simulating one batch of it."""

import math
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..channel.models import BinarySymmetric, Channel, Gaussian
from ..engines.engine import Engine
from ..errors import check_range
from ..kinds import Config
from ..storage import config_to_dict
from .experiments import experiment_for
from .tally import Tally


@dataclass(frozen=True)
class Point:
    """A decoder on a channel. It ends after `frames` frames, or with the batch that completes `events` failures."""

    config: Config
    channel: Channel
    frames: int = 10_000
    events: int | None = None
    seed: int = 0
    curve: str = ""

    def __post_init__(self) -> None:
        check_range("the number of frames", self.frames, 1, 1 << 50)
        check_range("the number of error events", 1 if self.events is None else self.events, 1, 1 << 50)
        check_range("the seed", self.seed, 0, 1 << 64)

    @property
    def noise(self) -> float:
        """p, or Eb/N0."""
        return self.channel.p if isinstance(self.channel, BinarySymmetric) else self.channel.ebn0_db

    @property
    def overhead_db(self) -> float | None:
        """What Eb/N0 rises by once every symbol on the air is counted. None without an Eb/N0, and for a stream."""
        symbols_a_bit = experiment_for(self.config).symbols_a_bit
        if symbols_a_bit is None or not isinstance(self.channel, Gaussian):
            return None
        return 10 * math.log10(self.channel.rate * symbols_a_bit)

    @property
    def batch_frames(self) -> int:
        return experiment_for(self.config).batch_frames

    @property
    def has_effort(self) -> bool:
        """Whether it counts each frame's steps, and those vary."""
        return experiment_for(self.config).has_effort

    @property
    def batches(self) -> int:
        return -(-self.frames // self.batch_frames)

    def is_finished(self, tally: Tally) -> bool:
        return tally.frames >= self.frames or (self.events is not None and tally.losses.count >= self.events)

    def identity(self) -> dict[str, Any]:
        """All that decides the counts."""
        noise = {"p" if isinstance(self.channel, BinarySymmetric) else "ebn0_db": self.noise}
        limits = {"most_frames": self.frames, "most_events": self.events, "seed": self.seed}
        return noise | limits | {"config": config_to_dict(self.config)}


def run_batch(point: Point, number: int, engine: Engine) -> Tally:
    """Its noise depends on the seed, the channel and `number`, and on nothing else."""
    rng = np.random.default_rng([point.seed, *struct.unpack("<Q", struct.pack("<d", point.noise)), number])
    count = min(point.batch_frames, point.frames - number * point.batch_frames)
    return experiment_for(point.config).run(point.channel, count, rng, engine)
