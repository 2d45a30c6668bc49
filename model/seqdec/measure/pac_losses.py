"""The frames that the named PAC codes lose, and the steps that they take, as the model measured them.

The Pareto law of the convolutional codes doesn't hold here, and nothing is fitted in its place. Each row is what
`measure_row` gave for its first three fields and its CRC: a Gaussian channel, 5 soft bits, and the evidence rule.
"""

from typing import NamedTuple

import numpy as np

from ..channel.models import Gaussian
from ..codes.pac.likelihoods import CHANNEL_LLR_BITS
from ..config import FrameConfig
from ..engines.model import decode_frames
from ..runs.configure import make_config
from .experiments import send_frames
from .tally import share_interval

BUDGETS = (4, 64, 1024)
"""Values of --max-steps."""
_BATCH_FRAMES = 1000


class Row(NamedTuple):
    code: str
    ebn0_db: float
    frames: int
    lost: tuple[int, ...]
    """Erased or wrong, within each of the `BUDGETS`."""
    extra_steps: tuple[float, ...]
    """The mean beyond those of a clean frame, likewise."""
    crc: int | None = None

    def most_loss(self, budget: int) -> float:
        """The upper end of the 95% interval, so a short run can't promise much."""
        return share_interval(self.lost[BUDGETS.index(budget)], self.frames)[1]

    def mean_extra_steps(self, budget: int) -> float:
        return self.extra_steps[BUDGETS.index(budget)]


ROWS = (
    Row("pac-64-32", 3.0, 10_000, (1539, 1539, 1539), (10.8, 16.9, 17.3)),
    Row("pac-64-32", 4.0, 10_000, (364, 364, 364), (2.7, 3.1, 3.1)),
    Row("pac-64-32", 5.0, 20_000, (126, 126, 126), (0.6, 0.6, 0.6)),
    Row("pac-64-32", 6.0, 100_000, (89, 89, 89), (0.1, 0.1, 0.1)),
    Row("pac-64-32", 7.0, 500_000, (51, 51, 51), (0.0, 0.0, 0.0)),
    Row("pac-64-32", 8.0, 1_000_000, (19, 19, 19), (0.0, 0.0, 0.0)),
    Row("pac-128-64", 2.0, 10_000, (1828, 1284, 1284), (74.7, 248.6, 358.8)),
    Row("pac-128-64", 2.5, 10_000, (680, 511, 511), (37.7, 79.3, 98.3)),
    Row("pac-128-64", 3.0, 20_000, (358, 299, 299), (15.5, 23.3, 24.5)),
    Row("pac-128-64", 3.5, 40_000, (175, 149, 149), (5.5, 6.3, 6.3)),
    Row("pac-128-64", 4.0, 100_000, (95, 85, 85), (1.7, 1.7, 1.7)),
    Row("pac-128-64", 4.5, 400_000, (54, 54, 54), (0.5, 0.5, 0.5)),
    Row("pac-128-64", 5.0, 1_000_000, (22, 22, 22), (0.2, 0.2, 0.2)),
    Row("pac-128-64", 6.0, 1_000_000, (0, 0, 0), (0.0, 0.0, 0.0)),
    Row("pac-256-128", 2.0, 10_000, (485, 160, 152), (68.1, 155.8, 243.9)),
    Row("pac-256-128", 2.5, 30_000, (225, 85, 85), (26.5, 34.7, 40.2)),
    Row("pac-256-128", 3.0, 100_000, (69, 30, 28), (10.5, 11.2, 11.2)),
    Row("pac-256-128", 3.5, 300_000, (16, 7, 7), (4.7, 4.7, 4.7)),
    Row("pac-256-128", 4.0, 400_000, (0, 0, 0), (2.3, 2.3, 2.3)),
    Row("pac-512-256", 1.5, 5_000, (900, 200, 69), (329.7, 1266.9, 3963.5)),
    Row("pac-512-256", 2.0, 50_000, (983, 100, 52), (110.2, 162.2, 235.6)),
    Row("pac-512-256", 2.5, 100_000, (83, 10, 8), (36.2, 37.4, 37.8)),
    Row("pac-512-256", 3.0, 200_000, (3, 2, 2), (15.3, 15.4, 15.4)),
    Row("pac-1024-512", 1.5, 5_000, (642, 168, 45), (490.8, 2055.2, 9033.3)),
    Row("pac-1024-512", 1.75, 30_000, (860, 131, 28), (217.2, 467.4, 1188.5)),
    Row("pac-1024-512", 2.0, 80_000, (324, 30, 8), (96.5, 120.3, 161.6)),
    Row("pac-1024-512", 2.5, 150_000, (10, 4, 4), (31.0, 31.0, 31.0)),
    Row("pac-2048-1024", 1.5, 6_000, (567, 125, 51), (835.0, 2965.2, 13490.2)),
    Row("pac-2048-1024", 1.75, 60_000, (643, 76, 9), (297.1, 444.3, 759.4)),
    Row("pac-2048-1024", 2.0, 100_000, (99, 6, 2), (135.2, 143.1, 145.9)),
    Row("pac-2048-1024", 2.5, 100_000, (13, 4, 2), (60.3, 63.0, 80.7)),
    Row("pac-2048-1024", 3.0, 120_000, (3, 1, 1), (42.5, 43.9, 44.2)),
    Row("pac-64-32", 4.0, 50_000, (175, 140, 140), (2.6, 2.8, 2.8), crc=8),
    Row("pac-64-32", 5.0, 200_000, (75, 70, 70), (0.5, 0.6, 0.6), crc=8),
    Row("pac-128-64", 2.5, 30_000, (1843, 114, 57), (37.7, 77.4, 95.1), crc=16),
    Row("pac-128-64", 3.0, 100_000, (1391, 47, 34), (15.5, 21.9, 23.7), crc=16),
    Row("pac-128-64", 3.5, 400_000, (835, 26, 21), (5.4, 6.0, 6.1), crc=16),
    Row("pac-128-64", 3.0, 30_000, (431, 53, 53), (15.8, 21.7, 22.5), crc=8),
    Row("pac-128-64", 4.0, 300_000, (68, 23, 23), (1.6, 1.7, 1.7), crc=8),
    Row("pac-256-128", 2.5, 60_000, (467, 46, 28), (26.9, 37.5, 52.8), crc=16),
)


def row_for(code: str, ebn0_db: float, budget: int, crc: int | None = None) -> Row | None:
    """The best of the measurements with no more signal than this, and no longer CRC. None if there is none."""
    rows = [row for row in ROWS if row.code == code and row.ebn0_db <= ebn0_db and (row.crc or 0) <= (crc or 0)]
    return min(rows, key=lambda row: row.most_loss(budget), default=None)


def measure_row(code: str, ebn0_db: float, frames: int, crc: int | None = None) -> Row:
    """One search serves all budgets, since a smaller one only ends it earlier."""
    config = make_config(code=code, ebn0=ebn0_db, soft_bits=CHANNEL_LLR_BITS, max_steps=max(BUDGETS), crc=crc)
    assert isinstance(config, FrameConfig)
    rng = np.random.default_rng(1)
    most_steps = np.array(BUDGETS)[:, np.newaxis] * config.branches
    lost = np.zeros(len(BUDGETS), np.int64)
    steps = np.zeros(len(BUDGETS), np.int64)
    for start in range(0, frames, _BATCH_FRAMES):
        bits, received = send_frames(config, Gaussian(ebn0_db, config.rate), min(_BATCH_FRAMES, frames - start), rng)
        found = decode_frames(config, received)
        has_failed = found.erased | (found.data != bits).any(axis=1)
        lost += (has_failed | (found.steps > most_steps)).sum(axis=1)
        steps += np.minimum(found.steps, most_steps).sum(axis=1)
    extra_steps = np.round(steps / frames - config.search.depth, 1)
    return Row(code, ebn0_db, frames, tuple(lost.tolist()), tuple(extra_steps.tolist()), crc)
