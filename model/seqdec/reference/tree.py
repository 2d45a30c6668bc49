"""The code tree, with each path's metric for what was received."""

from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from numpy.typing import ArrayLike

from ..codes.convolutional.code import convolutional, reversed_code
from ..config import FrameConfig
from ..errors import SeqdecError
from ..kinds import Config
from ..support import Symbols, as_symbols, whole_units


@dataclass
class Walk:
    """What a search did."""

    bits: list[int] | None = None
    """None if it gave up on the frame."""
    steps: list[Any] = field(default_factory=list)
    """As `trace_fano` or `trace_stack` gives them."""
    undecoded: list[bool] = field(default_factory=list)
    """For each bit of a stream."""
    meetings: list[str] = field(default_factory=list)
    """What came of each hit of the two-way search."""


class Node(NamedTuple):
    """The end of a path."""

    depth: int
    register: int
    """The start state and all inputs since, the newest lowest."""
    metric: int


class Tree(Protocol):
    """What the Fano algorithm asks of a tree."""

    def successors(self, node: Node) -> list[Node]:
        """The best first."""

    def block(self, node: Node) -> int:
        """The input bits on the branch that leads to `node`."""


class CodeTree:
    """The tree of a stream, which has no tail."""

    def __init__(self, config: Config, symbols: ArrayLike) -> None:
        self.code = convolutional(config.code)
        self.scores = config.bit_metric.table
        received = as_symbols(symbols, config.soft_bits)
        self.tail_depth = len(received)  # never reached
        self.received: list[list[int]] = whole_units(received, self.code.n).tolist()
        self.decisions = [[symbol >> config.soft_bits - 1 for symbol in branch] for branch in self.received]
        self.origin = Node(0, self.code.start_state, 0)

    def from_the_end(self) -> "CodeTree":
        """The same frame, with its branches last first."""
        tree = copy(self)
        tree.code = reversed_code(self.code)
        tree.received = self.received[::-1]
        tree.decisions = self.decisions[::-1]
        tree.origin = Node(0, tree.code.start_state, 0)
        return tree

    def ending(self, depth: int, state: int) -> "CodeTree":
        """The tree cut off at `depth`, with a tail that leads into `state` there."""
        tree = copy(self)
        tree.code = replace(self.code, tail=state)
        tree.received = self.received[:depth]
        tree.tail_depth = depth - self.code.memory
        return tree

    def label(self, node: Node) -> list[int]:
        """The code symbols on the branch that leads to `node`: each is the parity of the inputs that it taps."""
        masks = enumerate(self.code.register_masks)
        return [(node.register & mask).bit_count() % 2 ^ (output in self.code.inverted) for output, mask in masks]

    def block(self, node: Node) -> int:
        """The k input bits on that branch."""
        return node.register % (1 << self.code.k)

    def bits(self, node: Node) -> list[int]:
        return [node.register >> place & 1 for place in reversed(range(node.depth * self.code.k))]

    def child(self, node: Node, block: int) -> Node:
        child = Node(node.depth + 1, node.register << self.code.k | block, node.metric)
        pairs = zip(self.received[node.depth], self.label(child), strict=True)
        return child._replace(metric=node.metric + sum(self.scores[heard][sent] for heard, sent in pairs))

    def successors(self, node: Node) -> list[Node]:
        """The best first. Of equals, the larger label; but with k above 1, the smaller pattern of errors."""
        k = self.code.k
        if node.depth >= self.tail_depth:
            return [self.child(node, (self.code.tail >> k * (len(self.received) - 1 - node.depth)) % (1 << k))]

        def rank(child: Node) -> tuple[int, list[int]]:
            against = self.decisions[node.depth] if k > 1 else [1] * self.code.n
            return -child.metric, [ours ^ theirs for ours, theirs in zip(self.label(child), against, strict=True)]

        return sorted((self.child(node, block) for block in range(1 << k)), key=rank)


def one_frame(config: FrameConfig, symbols: ArrayLike) -> Symbols:
    frames = config.split_frames(symbols)
    if len(frames) != 1:
        raise SeqdecError(f"the reference takes one frame: {config.frame_symbols} symbols")
    return frames.ravel()


class FrameTree(CodeTree):
    """The tree of one frame, in which the last branches are those of the tail."""

    def __init__(self, config: FrameConfig, symbols: ArrayLike) -> None:
        super().__init__(config, one_frame(config, symbols))
        self.tail_depth = config.branches - self.code.memory
