"""From a trace to the part of the code tree that it explored."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import ClassVar, Generic, TypeVar

from ..codes.pac.code import LEAF
from ..errors import SeqdecError
from ..reference.pac import PacTree
from ..reference.tree import CodeTree, Node
from ..results import FanoStep, StackPath, StackStep, TwoWayStep
from .trace import is_from_the_end


def reach(steps: Sequence[FanoStep | StackStep]) -> int:
    """The depth of the furthest successor."""
    return 1 + max((step.depth if isinstance(step, FanoStep) else step.extended.depth for step in steps), default=-1)


_Tree = TypeVar("_Tree", CodeTree, PacTree)


class Explored(ABC, Generic[_Tree]):
    """`parents` has every node but the origin. The search stood on the `visited` ones, and only weighed the rest."""

    levels: ClassVar[str]
    """What a depth counts."""
    setback: ClassVar[str]
    """What `errors` marks."""
    has_labels: ClassVar[bool]
    """Whether each branch has received symbols of its own."""
    _MOST_ERRORS: ClassVar[float]
    """The share of `errors` that a true path can have."""

    def __init__(self, tree: _Tree, steps: Sequence[FanoStep | StackStep], bits: Sequence[int] | None) -> None:
        """`bits` are those of the path to highlight."""
        self.tree: _Tree = tree
        self.parents: dict[Node, Node] = {}
        self.visited = {tree.origin}
        self.thresholds: set[tuple[int, int]] = set()
        """Each depth, with each threshold that held there."""
        steps = [step for step in steps if not is_from_the_end(step)]
        self.path = [] if bits is None else self._follow(list(bits), reach(steps))
        self._explore(steps)
        self.depth = max((node.depth for node in self.parents), default=0)
        self.path = self.path[: self.depth + 1]
        self.weighed = set(self.parents)
        self.visited |= {node for node in self.path[-1:] if node.depth == self._whole_depth}  # never extended
        self.parents |= dict(zip(self.path[1:], self.path, strict=False))

    @property
    @abstractmethod
    def _whole_depth(self) -> int: ...

    @abstractmethod
    def _follow(self, bits: list[int], depth: int) -> list[Node]:
        """The path of these information bits, as far as `depth`."""

    @abstractmethod
    def errors(self) -> list[list[bool]]:
        """For each branch of the highlighted path, where what was received speaks against it."""

    @property
    def is_unlike_the_input(self) -> bool:
        """Whether the highlighted path can hardly have been sent."""
        marks = list(chain(*self.errors()))
        return sum(marks) > self._MOST_ERRORS * (len(marks) + 1)

    def _explore(self, steps: Sequence[FanoStep | StackStep]) -> None:
        self._walk([step for step in steps if isinstance(step, FanoStep)])

    def _child(self, node: Node, block: int) -> Node:
        child = self.tree.child(node, block)
        self.parents[child] = node
        return child

    def _walk(self, steps: list[FanoStep]) -> None:
        node = self.tree.origin
        for step in steps:
            while isinstance(step, TwoWayStep) and node.depth > step.depth:
                node = self.parents[node]
            if (step.depth, step.metric) != (node.depth, node.metric):
                return  # a stream has given up, and goes on in another tree
            successor = self._child(node, step.bit)
            self.thresholds.add((node.depth, step.threshold))
            if step.action != "LT":
                node = successor if step.action.startswith("MF") else self.parents[node]
                self.visited.add(node)


def _as_number(bits: list[int]) -> int:
    return sum(bit << place for place, bit in enumerate(reversed(bits)))


class ExploredLeaves(Explored[PacTree]):
    """Of a PAC code."""

    levels = "leaves of four bits"
    setback = "penalty"
    has_labels = False
    _MOST_ERRORS = 0.7

    @property
    def _whole_depth(self) -> int:
        return len(self.tree.biases)

    def _follow(self, bits: list[int], depth: int) -> list[Node]:
        code = self.tree.code
        data = dict(zip(code.data_positions, bits, strict=True))
        path = [self.tree.origin]
        for leaf in range(code.first_leaf, code.first_leaf + depth):
            inputs = [data.get(LEAF * leaf + place, 0) for place in range(LEAF)]
            path.append(self.tree.child(path[-1], _as_number(inputs)))
        return path

    def errors(self) -> list[list[bool]]:
        """A symbol belongs to no one leaf, so this marks the leaves that cost the path a penalty."""
        return [[after.metric < node.metric + self.tree.biases[node.depth]] for node, after in pairwise(self.path)]


class ExploredBranches(Explored[CodeTree]):
    """Of a convolutional code."""

    levels = "branches"
    setback = "channel error"
    has_labels = True
    _MOST_ERRORS = 0.35

    @property
    def _whole_depth(self) -> int:
        return len(self.tree.received)

    def _follow(self, bits: list[int], depth: int) -> list[Node]:
        tree = self.tree
        k = tree.code.k
        path = [tree.origin]
        for branch in range(depth):
            if branch < tree.tail_depth:
                branch_bits = bits[branch * k : branch * k + k]
                padding = k - len(branch_bits)  # zeros fill a frame's last branch
                path.append(tree.child(path[-1], _as_number(branch_bits) << padding))
            else:
                path.append(tree.successors(path[-1])[0])
        return path

    def _explore(self, steps: Sequence[FanoStep | StackStep]) -> None:
        super()._explore(steps)
        self._extend([step for step in steps if isinstance(step, StackStep)])

    def _extend(self, steps: list[StackStep]) -> None:
        """A trace shows a path's newest bits only. Each new path forks from the extended one within two branches."""
        k = self.tree.code.k
        origin = self.tree.origin
        known = {StackPath.of(node.metric, node.depth, node.register, k): node for node in (origin, *self.path)}
        on_path = dict(zip(self.path[1:], self.path, strict=False))
        for step in steps:
            if not step.made:
                raise SeqdecError("a stack core doesn't show the paths that it makes: draw its tree with the model")
            if step.extended not in known:  # after a Fano spell
                continue
            extended = known[step.extended]
            self.visited.add(extended)
            for path in step.made:
                node = extended
                while node.depth > max(path.depth - 2, 0):
                    node = self.parents.get(node) or on_path[node]
                for later in reversed(range(path.depth - node.depth)):
                    block = (int(path.bits, 2) >> (k * later)) & ((1 << k) - 1)
                    node = self._child(node, block)
                known[path] = node

    def errors(self) -> list[list[bool]]:
        """For each branch of the highlighted path, which hard decisions differ from it. An erasure is no error."""
        tree = self.tree
        errors = []
        for depth, node in enumerate(self.path[1:]):
            branch = zip(tree.label(node), tree.decisions[depth], tree.received[depth], strict=True)
            errors.append([sent != heard and tree.scores[symbol] != (0, 0) for sent, heard, symbol in branch])
        return errors
