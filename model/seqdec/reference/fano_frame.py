"""The Fano algorithm: Fig. 6 of Han and Chen's survey.

It keeps one path and a threshold T, a multiple of the step Δ. It moves forward while the path's metric stays at or
above T. When it can't, it backs up to try other successors, and if that too would take it below T, it lowers T.
"""

from numpy.typing import ArrayLike

from ..config import FrameConfig
from ..kinds import check_config
from ..results import FanoStep
from .tree import FrameTree, Node, Tree, Walk


class FanoSearch:
    def __init__(self, tree: Tree, start: Node, delta: int, *, tightens: bool = True) -> None:
        """Unless it `tightens`, the threshold never rises."""
        self.tree = tree
        self.delta = delta
        self.tightens = tightens
        self.path = [start]
        self.threshold = start.metric
        self.tried = 0
        """How many of the current node's successors have failed at this threshold."""

    def restart(self, tree: Tree, depth: int) -> None:
        """Go back to `depth` if the path is longer, and search `tree` from there as if for the first time."""
        del self.path[depth + 1 :]
        self.tree = tree
        self.threshold = self.path[-1].metric
        self.tried = 0

    def step(self, floor: int = 0) -> FanoStep:
        """Make one move. The search never retreats past the depth `floor`."""
        current = self.path[-1]
        threshold = self.threshold
        predecessor = self.path[-2] if current.depth > floor else None
        successors = self.tree.successors(current)
        has_untried = self.tried < len(successors)
        successor = successors[self.tried] if has_untried else successors[-1]

        if has_untried and successor.metric >= threshold:
            # Move forward. A node that was reached before, under a higher T, has a metric of at least T + Δ.
            first_visit = current.metric < threshold + self.delta
            tightens = first_visit and self.tightens
            if tightens:
                while successor.metric >= self.threshold + self.delta:
                    self.threshold += self.delta
            self.path.append(successor)
            self.tried = 0
            action = "MFTT" if tightens else "MF"
        elif predecessor and predecessor.metric >= threshold:
            # Move back, and look to the next best successor there.
            siblings = self.tree.successors(predecessor)
            self.path.pop()
            self.tried = siblings.index(current) + 1
            action = "MBS" if self.tried < len(siblings) else "MBF"
        else:
            # No way on and no way back: lower the threshold, and start again from the best successor.
            self.threshold -= self.delta
            self.tried = 0
            action = "LT"

        before = predecessor.metric if predecessor else None
        block = self.tree.block(successor)
        return FanoStep(current.depth, block, before, current.metric, successor.metric, threshold, action)


def fano(config: FrameConfig, symbols: ArrayLike) -> Walk:
    """Search one frame, until its end or until the budget is spent. For a stream, use `fano_on_a_stream`.

    >>> config = seqdec.make_config(code="octal:7,5", frame_bits=5, metric=(1, -9), threshold_step=4)
    >>> walk = fano(config, [1, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1])
    >>> walk.bits, len(walk.steps), [step.action for step in walk.steps[:4]]
    ([1, 1, 1, 0, 1], 37, ['MFTT', 'MFTT', 'LT', 'MBS'])
    """
    check_config(config, FrameConfig)
    tree = FrameTree(config, symbols)
    walk = Walk()
    search = FanoSearch(tree, tree.origin, config.delta)
    while walk.bits is None and len(walk.steps) < config.budget:
        walk.steps.append(search.step())
        if search.path[-1].depth == config.branches:
            walk.bits = tree.bits(search.path[-1])[: config.frame_bits]
    return walk
