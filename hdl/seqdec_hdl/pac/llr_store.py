"""Where the LLRs of every level are kept.

f and g combine each LLR in a node's first half with its twin in the second half. So the halves lie in two RAMs, `a` and
`b`, at the same addresses, and one read gives both operands. Each level has a range of addresses, the leaves' parents
first. The channel comes last, with room for two frames.
"""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec.algorithms.pac.polar_tree import LEAF_LEVEL

from ..blocks.level import at_least
from ..blocks.ram import block_ram
from .sizes import Sizes

_WIDEST_RAM_DEPTH = 512  # a block RAM that is any deeper is narrower


class AddressMap:
    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self.bases: dict[int, int] = {}
        self.depth = 0
        for level in range(LEAF_LEVEL + 1, sizes.root_level + 1):
            self.bases[level] = self.depth
            self.depth += sizes.code.length >> min(level, sizes.word_level + 1)
        self.depth += sizes.words // 2

    def address(self, level: int, position: Value, bank: Value) -> Value:
        """Of the pair of words that holds `position`. `bank` is the frame's, and matters for the channel alone."""
        sizes = self._sizes
        if level <= sizes.word_level:
            index = position[level:]
        else:  # bit `level - 1` tells the two halves apart
            index = Cat(position[sizes.word_level : level - 1], position[level:])
        base = Const(self.bases[level], range(self.depth))
        if level == sizes.root_level:
            return Cat(index, base[len(index) :] + bank)
        return Cat(index, base[len(index) :])


class LlrRam(wiring.Component):
    """One of the two. The small nodes need most of the addresses but few lanes, so the rest get a shallow RAM."""

    def __init__(self, sizes: Sizes, addresses: AddressMap) -> None:
        self._sizes = sizes
        self._addresses = addresses
        word = data.ArrayLayout(sizes.llr, sizes.lanes)
        address = range(addresses.depth)
        writer = {"write": In(1), "write_address": In(address), "write_data": In(word)}
        super().__init__(writer | {"read": In(1), "read_address": In(address), "read_data": Out(word)})

    def _add_ram(self, m: Module, name: str, lanes: range, depth: int, write: Value) -> None:
        bits = slice(lanes.start * self._sizes.llr.size, lanes.stop * self._sizes.llr.size)
        store, fetch = block_ram(m, name, bits.stop - bits.start, depth)
        m.d.comb += [
            store.en.eq(write),
            store.addr.eq(self.write_address),
            store.data.eq(self.write_data.as_value()[bits]),
            fetch.en.eq(self.read),
            fetch.addr.eq(self.read_address),
            self.read_data.as_value()[bits].eq(fetch.data),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        depth = self._addresses.depth
        shallow_depth = 1 << (depth - 1).bit_length() - 1
        # The levels from this one up fit the shallow RAM. They wrap around in it, as it ignores the top address bit.
        level = min(level for level, base in self._addresses.bases.items() if depth - base <= shallow_depth)
        deep_lanes = 1 << level - 2
        if depth <= _WIDEST_RAM_DEPTH or deep_lanes >= sizes.lanes:
            self._add_ram(m, "all_lanes", range(sizes.lanes), depth, self.write)
            return m
        is_large = Signal()
        m.d.comb += is_large.eq(at_least(self.write_address, self._addresses.bases[level]))
        self._add_ram(m, "low_lanes", range(deep_lanes), depth, self.write)
        self._add_ram(m, "high_lanes", range(deep_lanes, sizes.lanes), shallow_depth, self.write & is_large)
        return m
