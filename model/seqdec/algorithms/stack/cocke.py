"""Cocke's rule (section 6): the best child and the next sibling, so that the stack grows by at most one a step."""

from ...support import Symbols, inlined
from .loop import MAP_FULL, Rule
from .paths import Path
from .plain import Stack
from .siblings import add, next_sibling, sort


@inlined
class CockeRule(Rule):
    def extend(self, received: Symbols, path: Path, told: int) -> tuple[int, int]:
        count = self.add_children(received, path, False, 0)
        if count != MAP_FULL:
            count = add(self.paths, self.made, count, next_sibling(self.tree, received, path))
            sort(self.made, count)
        return count, 1


class Cocke(Stack):
    name = "cocke"
    rule = CockeRule
