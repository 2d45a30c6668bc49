"""For the rules that make only the best child, and a path's siblings when their turn comes."""

from ...support import Counts, Symbols, inlined
from ..tree import LABEL, NONE, Tree
from .loop import Rule
from .paths import DEPTH, HIGH, LOW, METRIC, NO_PATH, WORD, Path, PathMap, ancestor, hold, load, store


@inlined
def add(paths: PathMap, made: Counts, count: int, path: Path) -> int:
    """Append `path` unless it is NO_PATH, and return the new count."""
    if path[DEPTH] < 0:
        return count
    hold(paths, path[WORD])
    store(made, count, path)
    return count + 1


@inlined
def sort(made: Counts, count: int) -> None:
    """The best first, and equals in the order in which they were made."""
    for row in range(1, count):
        path = load(made, row)
        while row and made[row - 1, METRIC] < path[METRIC]:
            store(made, row, load(made, row - 1))
            row -= 1
        store(made, row, path)


@inlined
def next_sibling(tree: Tree, received: Symbols, path: Path) -> Path:
    """The path that ranks just after this one among its parent's successors, or NO_PATH."""
    metric, depth, low, high, word = path
    own = low & (1 << tree.block_bits()) - 1
    label = tree.label(low ^ own, high)
    block, gain = tree.next_successor(received, depth - 1, label, own) if depth else (NONE, 0)
    if block == NONE:
        return NO_PATH
    metric += gain - tree.gain(received, depth - 1, label ^ tree.blocks[LABEL, own])
    return metric, depth, low ^ own ^ block, high, word


@inlined
def weight(tree: Tree, received: Symbols, path: Path) -> int:
    """The errors that the path supposes in its last branch; more than any for NO_PATH."""
    if path[DEPTH] <= 0:
        return 0 if path[DEPTH] == 0 else 99
    return tree.errors(received, path[DEPTH] - 1, tree.label(path[LOW], path[HIGH]))


@inlined
def is_first(tree: Tree, received: Symbols, path: Path) -> bool:
    own = path[LOW] & (1 << tree.block_bits()) - 1
    return tree.successors(received, path[DEPTH] - 1, tree.label(path[LOW] ^ own, path[HIGH]))[0] == own


@inlined
def defers(tree: Tree, received: Symbols, path: Path) -> bool:
    """Whether this is a best branch without errors, whose next sibling waits until a descendant calls for it.

    The last branch before the tail never waits: no descendant of it has a sibling to do the calling.
    """
    return 0 < path[DEPTH] < tree.tail_depth and weight(tree, received, path) == 0 and is_first(tree, received, path)


@inlined
def father(tree: Tree, received: Symbols, paths: PathMap, path: Path) -> Path:
    gain = tree.gain(received, path[DEPTH] - 1, tree.label(path[LOW], path[HIGH]))
    return ancestor(tree, paths, path, path[METRIC] - gain)


@inlined
class DeferringRule(Rule):
    def reorganises(self, received: Symbols, count: int) -> bool:
        """These rules know that a lone clean successor is the new top, and leave the stack alone."""
        return count > 1 or weight(self.tree, received, load(self.made, 0)) != 0
