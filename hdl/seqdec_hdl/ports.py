"""The payloads and side ports that the cores share."""

from functools import singledispatch

import numpy as np
from amaranth import ResetSignal, Value, signed
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import Out
from numpy.typing import NDArray

from seqdec import Config, FrameConfig, LinkConfig, PacketConfig, StreamConfig
from seqdec.link.packets.config import SAMPLE_BITS
from seqdec.support import Bits, Counts, Symbols

COUNTER_BITS = 32
MOST_BEAT_BITS = 64


def unless_in_reset(ready: Value | int) -> Value:
    """For an input's `ready`: a beat that was taken during reset would vanish."""
    return ready & ~ResetSignal(allow_reset_less=True)


def flags(flow: wiring.Flow, names: str) -> dict[str, wiring.Member]:
    """Ports of one bit, all `In` or all `Out`."""
    return dict.fromkeys(names.split(), flow(1))


def symbol_bits(config: Config) -> int:
    """Of a core's input. A packet receiver scales its own symbols from wider samples."""
    return SAMPLE_BITS if isinstance(config, PacketConfig) else config.soft_bits


def _symbols_of_a_beat(config: Config) -> data.ArrayLayout:
    return data.ArrayLayout(symbol_bits(config), config.code.n * config.beat_branches)


@singledispatch
def branch_layout(config: Config) -> data.StructLayout:
    """A beat's received branches. `symbols[0]` is the first branch's first. Frames are counted, and not marked."""
    return data.StructLayout({"symbols": _symbols_of_a_beat(config)})


@branch_layout.register
def _(config: StreamConfig | PacketConfig) -> data.StructLayout:
    return data.StructLayout({"symbols": _symbols_of_a_beat(config), "last": 1})


@singledispatch
def output_layout(config: Config) -> data.StructLayout:
    """Decoded bits, the first lowest. Then come a flag for those that were not decoded, and `last`."""
    return data.StructLayout({"bit": config.beat_bits, "erased": 1, "last": 1})


@output_layout.register
def _(config: StreamConfig) -> data.StructLayout:
    return data.StructLayout({"bit": config.beat_bits, "undecoded": 1, "last": 1})


@output_layout.register
def _(config: PacketConfig) -> data.StructLayout:
    return data.StructLayout({"bit": config.beat_bits, "is_the_end": 1, "is_bad": 1, "last": 1})


def input_beat_count(config: FrameConfig) -> int:
    """Beats a frame. What the last one holds beyond the frame is ignored."""
    return -(-config.branches // config.beat_branches)


def output_beat_count(config: FrameConfig | LinkConfig) -> int:
    """Beats a frame, with any CRC. A bare core puts out so many."""
    return -(-config.frame_bits // config.beat_bits)


def data_beat_count(config: FrameConfig | LinkConfig) -> int:
    """Beats a frame, once any CRC has been checked and taken off."""
    return -(-config.data_bits // config.beat_bits)


def status_signature(config: StreamConfig) -> wiring.Signature:
    members = {
        "locked": Out(1),
        "corrected": Out(COUNTER_BITS),
        "overflows": Out(COUNTER_BITS),
        "fill": Out(COUNTER_BITS),
    }
    if config.alignments > 1:
        members["alignment"] = Out(2)
    return wiring.Signature(members)


class Action(enum.Enum, shape=3):  # type: ignore[call-arg]
    """The actions of the survey's Fig. 7, in the order of `seqdec.algorithms.fano.step.ACTIONS`."""

    MFTT = 0
    MF = 1
    MBS = 2
    MBF = 3
    LT = 4


MOVE = data.StructLayout(
    {"valid": 1, "action": Action, "bit": 7, "exhausted": 1, "gain": signed(17), "margin": 32, "run": 5}
)
"""This clock's step, for benches: the successor in view with its branch metric, and path metric minus threshold.

If the clock crosses a run, the step is its first, and `run` holds a 1 above the run's bits.
"""

TWO_MOVES = data.StructLayout({"valid": 1, "moves": data.ArrayLayout(MOVE, 2), "depths": data.ArrayLayout(17, 2)})
"""The two-way core's `move`: the step of the search from the start and of that from the end, and where each stood."""

EXTENSION = data.StructLayout({"valid": 1, "bits": 16, "depth": 17, "metric": signed(30)})
"""A stack core's `move`: the path that it extends in this clock, with its newest input bits."""


def steps_made(move: data.View) -> Value:
    """In this clock, by any core."""
    if move.shape() == TWO_MOVES:
        return move.moves[0].valid + move.moves[1].valid
    return move.valid


def output_beats(config: Config, bits: Bits) -> Counts:
    """Each row of `bits` as the `bit` fields of the beats that carry it. Zeros fill a frame's last one."""
    width = output_layout(config)["bit"].width
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % width)))
    return padded.reshape(len(bits), -1, width) @ (1 << np.arange(width))


def input_beats(config: Config, symbols: Symbols) -> NDArray[np.uint64]:
    """Each row of `symbols` as the `symbols` fields of the beats that carry it."""
    count = config.code.n * config.beat_branches
    if symbols.shape[1] % count:
        symbols = np.pad(symbols, ((0, 0), (0, -symbols.shape[1] % count)))
    beats = symbols.reshape(-1, count)
    words = np.zeros(len(beats), "<u8")
    for place in range(count):
        words |= beats[:, place].astype("<u8") << place * symbol_bits(config)
    return words
