"""From a core's moves to the rows of a trace."""

from collections.abc import Iterable
from dataclasses import replace

from amaranth.lib import data

from seqdec import Config, FanoStep, FrameConfig, StackPath
from seqdec.algorithms.stack.dsouza import Dsouza
from seqdec_hdl.ports import EXTENSION, Action


def steps_from_moves(moves: Iterable[data.Const]) -> list[FanoStep]:
    """A core knows only margins and branch metrics. Following it along the path gives metrics and thresholds."""
    path, bits, steps, left = [0], [], [], (0, 0)
    for move in moves:
        bit, successor = move.bit, path[-1] + move.gain
        if move.exhausted:
            successor, bit = left
        predecessor = path[-2] if len(path) > 1 else None
        steps.append(
            FanoStep(len(path) - 1, bit, predecessor, path[-1], successor, path[-1] - move.margin, move.action.name)
        )
        if move.action in (Action.MFTT, Action.MF):
            path.append(successor)
            bits.append(bit)
        elif move.action != Action.LT:
            left = path.pop(), bits.pop()
    return steps


def extended_path(config: Config, move: int) -> StackPath:
    """The path that a stack core's `move` port shows."""
    fields = EXTENSION.from_bits(move)
    path = StackPath.of(fields.metric, fields.depth, fields.bits, config.code.k)
    if isinstance(config, FrameConfig) and isinstance(config.search, Dsouza):
        return replace(path, bits=path.bits[-config.code.k * ((path.depth - 1) % config.stack.branches_a_word + 1) :])
    return path
