"""Choosing among a path's successors at one leaf.

A successor is named by its *errors*: a bit for each of the leaf's four LLRs, set where its label contradicts the sign.
Its penalty is the sum of those LLRs' magnitudes. Of two with the same penalty, the smaller errors come first.

The search waits for the best successor at every leaf, so `BestSuccessor` finds that in a clock, by a rule for each
profile that a leaf can have. Only a move back needs the others, so `NextSuccessor` simply weighs all sixteen.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from operator import xor

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec.algorithms.pac.leaves import input_table, label_of
from seqdec.codes.pac.code import LEAF

from .sizes import Sizes

PATTERNS = 1 << LEAF
REPETITION = 0b1000
"""The mask of a leaf with one data bit. Its two labels are each other's inverse."""


def _linear(function: Callable[[int], int], value: Value) -> Value:
    """The same as a linear `function` to four bits, in gates."""
    terms = (Const(int(function(1 << place)), LEAF) & bit.replicate(LEAF) for place, bit in enumerate(value))
    return reduce(xor, terms)


def inputs_of(label_change: Value) -> Value:
    """The bits of v that make a label differ so from that of the inputs 0000."""
    return _linear(lambda label: input_table()[0, label], label_change)


def signs_of(llrs: data.View) -> Value:
    """A zero counts as positive."""
    return Cat(llr.negative & llr.magnitude.any() for llr in llrs)


def zero_label_of(state: Value) -> Value:
    """The label of the inputs 0000."""
    return _linear(lambda state: label_of(state, 0), state)


def _sum(terms: Iterable[Value]) -> Value:
    """Of up to four terms, with two adders in a row at most."""
    parts = list(terms)
    if len(parts) <= 1:
        return parts[0] if parts else Const(0)
    return _sum(parts[: len(parts) // 2]) + _sum(parts[len(parts) // 2 :])


def penalty_of(llrs: data.View, errors: Value) -> Value:
    return _sum(Mux(is_wrong, llr.magnitude, 0) for llr, is_wrong in zip(llrs, errors, strict=True))


def ruled_out(mask: Value, zero_errors: Value) -> Value:
    """A bit for each pattern of errors, set if it would need a 1 in a frozen position."""
    syndrome = inputs_of(zero_errors)
    return Cat(((syndrome ^ int(input_table()[0, errors])) & ~mask).any() for errors in range(PATTERNS))


class BestSuccessor(wiring.Component):
    """Has the `errors` in the same clock. For a `REPETITION` leaf, the inputs must have stood for a clock.

    `mask` has the leaf's data positions. `zero_label` and `zero_errors` are those of the successor with inputs 0000.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        inputs = dict.fromkeys(("mask", "zero_label", "zero_errors"), In(LEAF))
        super().__init__({"llrs": In(data.ArrayLayout(sizes.llr, LEAF)), **inputs, "errors": Out(LEAF)})

    def _is_weaker(self, one: int, other: int) -> Value:
        if one < other:
            return ~self._is_weaker(other, one)
        return self.llrs[one].magnitude < self.llrs[other].magnitude

    def _even_parity(self, m: Module, group: tuple[int, ...]) -> None:
        """The data can change any even number of these bits. So if the parity is wrong, the weakest LLR is."""
        is_odd = Cat(self.zero_errors[place] for place in group).xor()
        for place in group:
            is_weakest = Cat(self._is_weaker(place, other) for other in group if other != place).all()
            m.d.comb += self.errors[place].eq(is_odd & is_weakest)

    def _inverse_is_better(self, m: Module) -> Value:
        contradicted = Cat(llr.negative for llr in self.llrs) ^ self.zero_label  # a zero adds nothing to either side
        as_it_is = Signal(range(self._sizes.most_penalty + 1), reset_less=True)
        inverted = Signal(range(self._sizes.most_penalty + 1), reset_less=True)
        m.d.sync += [
            as_it_is.eq(penalty_of(self.llrs, contradicted)),
            inverted.eq(penalty_of(self.llrs, ~contradicted)),
        ]
        last_error = Signal(reset_less=True)  # it breaks a tie
        m.d.sync += last_error.eq(self.zero_errors[-1])
        return Cat(~last_error, inverted) < Cat(last_error, as_it_is)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inverse_is_better = self._inverse_is_better(m)
        with m.Switch(self.mask):
            with m.Case(0b0000):
                m.d.comb += self.errors.eq(self.zero_errors)
            with m.Case(REPETITION):
                m.d.comb += self.errors.eq(self.zero_errors ^ inverse_is_better.replicate(LEAF))
            with m.Case(0b1010):
                self._even_parity(m, (0, 1))
                self._even_parity(m, (2, 3))
            with m.Case(0b1100):
                self._even_parity(m, (0, 2))
                self._even_parity(m, (1, 3))
            with m.Case(0b1110):
                self._even_parity(m, (0, 1, 2, 3))
            with m.Case(0b1111):
                m.d.comb += self.errors.eq(0)
        return m


class NextSuccessor(wiring.Component):
    """The `best` of the successors that are not `closed`, `LATENCY` clocks later. It takes a leaf in every clock."""

    LATENCY = 3

    def __init__(self, sizes: Sizes) -> None:
        self._entry = data.StructLayout({"errors": LEAF, "penalty": range(sizes.most_penalty + 1), "is_closed": 1})
        llrs = data.ArrayLayout(sizes.llr, LEAF)
        super().__init__({"llrs": In(llrs), "closed": In(PATTERNS), "best": Out(self._entry)})

    def _better(self, first: data.View, second: data.View) -> data.View:
        second_wins = Cat(second.penalty, second.is_closed) < Cat(first.penalty, first.is_closed)
        return data.View(self._entry, Mux(second_wins, second, first))

    def _best_of_four(self, m: Module, entries: list[data.View], name: str) -> data.View:
        best = Signal(self._entry, name=name, reset_less=True)
        m.d.sync += best.eq(self._better(self._better(*entries[:2]), self._better(*entries[2:])))
        return best

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entries = []
        for errors in range(PATTERNS):
            penalty = Signal(self._entry["penalty"].shape, name=f"penalty_{errors}", reset_less=True)
            is_closed = Signal(name=f"is_closed_{errors}", reset_less=True)
            magnitudes = [llr.magnitude if errors >> place & 1 else Const(0, 0) for place, llr in enumerate(self.llrs)]
            m.d.sync += [
                penalty.eq(_sum(magnitudes)),
                is_closed.eq(self.closed[errors]),
            ]
            entries.append(data.View(self._entry, Cat(Const(errors, LEAF), penalty, is_closed)))
        finalists = [self._best_of_four(m, entries[4 * group :][:4], f"finalist_{group}") for group in range(4)]
        m.d.comb += self.best.eq(self._best_of_four(m, finalists, "winner"))
        return m
