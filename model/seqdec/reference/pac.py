"""The tree of a PAC code, worked out bit by bit and from scratch. The search on it is the usual Fano algorithm.

The decoder guesses v from its first bit to its last. Each guess fixes a bit of u. Successive cancellation says how
likely that bit of u is, given the channel and the bits before it, and a guess that goes against it pays a penalty.
"""

from itertools import product

from numpy.typing import ArrayLike

from ..algorithms.pac.search import PacFano
from ..codes.pac.code import DELAYS, LEAF
from ..codes.pac.likelihoods import llr_limit
from ..config import FrameConfig
from ..errors import SeqdecError
from ..kinds import check_config
from .fano_frame import FanoSearch
from .tree import Node, Walk, one_frame


def convolve(v: list[int]) -> list[int]:
    return [sum(v[i - delay] for delay in DELAYS if i >= delay) % 2 for i in range(len(v))]


def polar_transform(u: list[int]) -> list[int]:
    if len(u) == 1:
        return u
    half = len(u) // 2
    left = polar_transform(u[:half])
    right = polar_transform(u[half:])
    return [a ^ b for a, b in zip(left, right, strict=True)] + right


def f(a: int, b: int) -> int:
    """The LLR of the sum of two bits. It is only as sure as the less sure of them."""
    sign = -1 if (a < 0) != (b < 0) else 1
    return sign * min(abs(a), abs(b))


def g(a: int, b: int, known_sum: int) -> int:
    """The LLR of the second of two bits, once their sum is known. Both then speak of the same bit."""
    return b - a if known_sum else b + a


def next_llrs(llrs: list[int], u: list[int], count: int, limit: int | None = None) -> list[int]:
    """Successive cancellation. From the `llrs` of a transform, those of the transform of `count` bits after `u`."""
    if len(llrs) == count:
        return llrs
    half = len(llrs) // 2
    if len(u) < half:
        return next_llrs(list(map(f, llrs[:half], llrs[half:])), u, count, limit)
    right = list(map(g, llrs[:half], llrs[half:], polar_transform(u[:half])))
    if limit is not None:
        right = [max(min(llr, limit), -limit) for llr in right]
    return next_llrs(right, u[half:], count, limit)


class PacTree:
    """A node's depth counts leaves from the first that has data, and its register holds all of v so far."""

    def __init__(self, search: PacFano, symbols: list[int]) -> None:
        self.code = search.code
        self.biases = search.biases
        self.llrs = [int(search.llrs[symbol]) for symbol in symbols]
        self.origin = Node(0, 0, 0)
        self._known: dict[Node, list[Node]] = {}

    def v(self, node: Node) -> list[int]:
        count = LEAF * (self.code.first_leaf + node.depth)
        return [node.register >> place & 1 for place in reversed(range(count))]

    def block(self, node: Node) -> int:
        """The bits of v in the leaf that leads to `node`."""
        return node.register % (1 << LEAF)

    def child(self, node: Node, block: int) -> Node:
        return next(successor for successor in self.successors(node) if self.block(successor) == block)

    def successors(self, node: Node) -> list[Node]:
        if node not in self._known:  # a search comes back to a node often
            self._known[node] = self._successors(node)
        return self._known[node]

    def _successors(self, node: Node) -> list[Node]:
        """The best first. Of equals, the one whose last contradiction of an LLR comes earlier."""
        v = self.v(node)
        leaf_llrs = next_llrs(self.llrs, convolve(v), LEAF, llr_limit(self.code.length))
        choices = [(0, 1) if digit == "1" else (0,) for digit in self.code.profile[len(v) : len(v) + LEAF]]
        ranked = []
        for guess in product(*choices):
            u = convolve(v + list(guess))[-LEAF:]
            register = node.register
            metric = node.metric + self.biases[node.depth]
            for place in range(LEAF):
                register = register << 1 | guess[place]
                (llr,) = next_llrs(leaf_llrs, u[:place], 1)
                if u[place] != (llr < 0):
                    metric -= abs(llr)
            contradictions = [bit != (llr < 0) for bit, llr in zip(polar_transform(u), leaf_llrs, strict=True)]
            ranked.append((-metric, contradictions[::-1], Node(node.depth + 1, register, metric)))
        return [successor for _, _, successor in sorted(ranked)]


def pac_fano(config: FrameConfig, symbols: ArrayLike) -> Walk:
    """Search one frame of a PAC code, until its end or until the budget is spent.

    >>> config = seqdec.make_config(code="pac-64-32")
    >>> symbols = seqdec.encode_frames(config.code, [1, 1, 0, 1] * 8)
    >>> symbols[[5, 40]] ^= 1
    >>> pac_fano(config, symbols).bits == [1, 1, 0, 1] * 8
    True
    """
    check_config(config, FrameConfig)
    options = config.search
    if not isinstance(options, PacFano):
        raise SeqdecError(f"{config.code} is not a PAC code: use `fano`")
    tree = PacTree(options, one_frame(config, symbols).tolist())
    search = FanoSearch(tree, tree.origin, options.threshold_step, tightens=options.tighten)
    walk = Walk()
    while walk.bits is None and len(walk.steps) < config.budget:
        walk.steps.append(search.step())
        if search.path[-1].depth == options.depth:
            v = tree.v(search.path[-1])
            walk.bits = [v[position] for position in tree.code.data_positions]
    return walk
