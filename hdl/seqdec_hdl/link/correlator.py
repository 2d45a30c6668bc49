"""Comparing the newest symbols with the marker, for every symbol."""

from collections.abc import Mapping
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec.link.markers import SHARE_BITS

from ..blocks.branches import lookup
from ..blocks.pipeline import later

_TREE_STAGES = 6  # of the adder tree, whatever the marker's length


class Pattern(NamedTuple):
    """What to look for."""

    marker: int
    length: int
    soft_bits: int
    level_bits: int
    """So many of a symbol's top bits are looked at."""
    shares: Mapping[str, int]
    """Of the window's strength, by name. The output has a flag for each: `strictly` for the share "strict"."""


class Correlator(wiring.Component):
    """Each symbol comes out nine clocks later. The flags beside it tell whether the marker ends there.

        i --> window of levels --> adder tree --> size of the correlation --> above the bounds? --> o
                  1 clock           6 clocks             1 clock                   1 clock

    Only its user knows whether a marker is expected, so there is a verdict for each of the pattern's shares. With
    `inverted`, the marker matches in the other polarity.
    """

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        # A level is a symbol's top bits. It runs from 0 for a sure 0 to this for a sure 1.
        self._top_level = (1 << pattern.level_bits) - 1
        self._full_strength = self._top_level * pattern.length
        symbol = {"valid": 1, "symbol": pattern.soft_bits}
        verdict = {f"{name}ly": 1 for name in pattern.shares} | {"inverted": 1}
        super().__init__({"i": In(data.StructLayout(symbol)), "o": Out(data.StructLayout(symbol | verdict))})

    def _distance(self, m: Module, window: list[Signal]) -> Value:
        """The sum of the levels' distances from the marker's symbols."""
        terms = []
        for age, level in enumerate(window):
            is_one = (self._pattern.marker >> age) & 1
            terms.append(~level if is_one else level)
        limits = [self._top_level] * len(terms)  # the most that each term can be, so that no adder is too wide
        for stage in range(_TREE_STAGES):
            pairs = [terms[first : first + 2] for first in range(0, len(terms), 2)]
            limits = [sum(limits[first : first + 2]) for first in range(0, len(limits), 2)]
            terms = []
            for number, pair in enumerate(pairs):
                total = Signal(range(limits[number] + 1), name=f"sum_{stage}_{number}")
                m.d.sync += total.eq(pair[0] + pair[1] if len(pair) == 2 else pair[0])
                terms.append(total)
        return terms[0]

    def _strength_change(self, m: Module, newest: Value, oldest: Value) -> Value:
        """Half of what the window's strength gains as one level enters and one leaves, in two's complement."""
        top = self._top_level
        half_strengths = [abs(2 * level - top) // 2 for level in range(top + 1)]
        change = Signal(self._pattern.level_bits, name="strength_change")
        gained = lookup(half_strengths, newest) - lookup(half_strengths, oldest)
        m.d.sync += change.eq(Mux(self.i.valid, gained, 0))
        return later(m, change, _TREE_STAGES - 1, name="due_strength_change")

    def _running_bound(self, m: Module, name: str, share: int, change: Value) -> Value:
        """A share of the window's strength. As a running sum, it needs neither a second tree nor a multiplier."""
        levels = self._top_level + 1
        changes = [*range(levels // 2), *range(-levels // 2, 0)]  # what each pattern of `change` stands for
        step = lookup([2 * share * half for half in changes], change)
        most = share * self._full_strength
        total = Signal(range(most + 1), init=most, name=f"{name}_bound")  # the window starts full of sure zeros
        m.d.sync += total.eq(total + later(m, step, name=f"{name}_step"))
        return total[SHARE_BITS:]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pattern = self._pattern
        full = self._full_strength
        m.d.comb += Cat(self.o.valid, self.o.symbol).eq(later(m, self.i.as_value(), _TREE_STAGES + 3, name="due_input"))
        if pattern.length == 0:
            return m

        window = [Signal(pattern.level_bits, name=f"level_{age}") for age in range(pattern.length)]
        newest = self.i.symbol[-pattern.level_bits :]
        with m.If(self.i.valid):
            m.d.sync += Cat(window).eq(Cat(newest, *window[:-1]))
        distance = self._distance(m, window)

        if pattern.level_bits > 1:
            change = self._strength_change(m, newest, window[-1])
            bounds = {name: self._running_bound(m, name, share, change) for name, share in pattern.shares.items()}
        else:  # hard decisions always have the full strength
            bounds = {name: Const((share * full) >> SHARE_BITS) for name, share in pattern.shares.items()}

        size = Signal(range(full + 1))
        is_negative = Signal()
        m.d.sync += [
            size.eq(abs(full - (distance << 1))),
            is_negative.eq(distance > full // 2),
        ]
        for name, bound in bounds.items():
            m.d.comb += self.o[f"{name}ly"].eq(later(m, size > bound, name=f"is_{name}_match"))
        m.d.comb += self.o.inverted.eq(later(m, is_negative, name="is_inverted"))
        return m
