"""Soft decisions for the Fano cores, kept as symbols and weighed only next to the search's node."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from seqdec import FrameConfig, SeqdecError, StreamConfig
from seqdec.kinds import BitConfig

from ..blocks.branches import Weigher, is_soft, lookup, make_weigher

MOST_BITS = 4
"""A symbol's score is then one LUT4 deep. Wider ones would slow the clock, so a frame core weighs those as it loads."""


def _exceeds(one: Value, other: Value) -> Value:
    """As plain gates, which Yosys can merge with their neighbours."""
    result = Const(0)
    for ours, theirs in zip(one, other, strict=True):
        result = Mux(ours == theirs, result, ours)
    return result


def _scores(config: BitConfig) -> list[tuple[int, int]] | None:
    """What a symbol of each strength scores if it matches, and if it misses. None unless that says it all."""
    rows = config.bit_metric.table
    if config.bit_metric.has_erasures:
        rows = rows[::2]  # those without the mark
    is_even = rows == tuple((one, zero) for zero, one in reversed(rows))
    scores = [(match, miss) for miss, match in rows[len(rows) // 2 :]]
    return scores if is_even and all(match >= miss for match, miss in scores) else None


class LeanWeigher(Weigher):
    """A record holds each symbol's hard decision and its strength, so it is no wider than the symbols."""

    has_gain = True

    def __init__(self, config: BitConfig, movable_tail: bool, scores: list[tuple[int, int]]) -> None:
        self.strength_bits = len(scores).bit_length() - 1
        self._scores = list(scores)
        if config.bit_metric.has_erasures:  # an erased symbol scores nothing, whatever its strength
            self._scores += [(0, 0)] * len(scores)
        super().__init__(config, movable_tail)

    def unpack(self, symbols: Sequence[Value]) -> Value:
        bits = self.strength_bits
        return Cat(
            super().unpack(symbols), *(symbol[-1 - bits : -1] ^ ~symbol[-1].replicate(bits) for symbol in symbols)
        )

    def _rows(self, record: data.View) -> list[Value]:
        """Each symbol's place among the scores."""
        return [Cat(record.strengths.word_select(at, self.strength_bits), record.erased[at : at + 1]) for at in (0, 1)]

    def gain_of(self, record: data.View, zero_label: Value, bit: Value, errors: Value) -> Value:
        entries = [entry for row in self._scores for entry in row]
        misses = record.received ^ self.label(zero_label, bit)
        first, second = (lookup(entries, Cat(miss, row)) for miss, row in zip(misses, self._rows(record), strict=True))
        return first + second

    def _prefers_one(self, record: data.View, zero_label: Value) -> Value:
        """A symbol votes for the bit that it matches, as heavily as a miss would cost. That takes no sum."""
        costs = [[(match - miss) * (self._newest >> at & 1) for match, miss in self._scores] for at in (0, 1)]
        order = sorted({*costs[0], *costs[1]})
        rows = self._rows(record)
        width = max((len(order) - 1).bit_length(), 1)
        weights = [(lookup([*map(order.index, costs[at])], rows[at]) | Const(0, width))[:width] for at in (0, 1)]
        votes = record.received ^ zero_label
        is_void = ~Cat(weights).any() if order[0] == 0 else Const(0)
        is_tie = Mux(votes[0] == votes[1], is_void, weights[0] == weights[1])
        return Mux(is_tie, self._one_is_larger(zero_label), Mux(_exceeds(*weights), votes[0], votes[1]))

    def best(self, m: Module, name: str, record: data.View, zero_label: Value, in_tail: Value) -> data.View:
        """Both successors are weighed while the choice is made."""
        chosen = super().best(m, f"{name}_choice", record, zero_label, in_tail)
        best = Signal(self.successor, name=name)
        zero, one = (self.gain_of(record, zero_label, Const(bit), chosen.errors) for bit in (0, 1))
        m.d.comb += [
            best.eq(chosen),
            best.gain.eq(Mux(chosen.bit, one, zero)),
        ]
        return best

    def recalled(self, m: Module, record: data.View, zero_label: Value, bit: Value, in_tail: Value) -> data.View:
        """The successor that a search once took, from its bit."""
        was_last = in_tail | (bit != self._prefers_one(record, zero_label))
        return self._successor(m, "recalled", record, zero_label, bit, self.errors(record, zero_label, bit), was_last)


def frame_weigher(config: FrameConfig, table: wiring.PureInterface | None, movable_tail: bool = False) -> Weigher:
    """A table that is loaded at run time applies to a frame as it is loaded, so that core, too, stores metrics."""
    if is_soft(config) and table is None:
        scores = _scores(config)
        if scores and len(scores) < 1 << MOST_BITS:
            return LeanWeigher(config, movable_tail, scores)
    return make_weigher(config, table, movable_tail)


def stream_weigher(config: StreamConfig) -> Weigher:
    """A stream's buffer holds only symbols, so soft ones are always weighed next to the node."""
    if not is_soft(config):
        return make_weigher(config)
    scores = _scores(config)
    if not scores:
        raise SeqdecError("the stream core needs a metric that treats 0 and 1 alike: use the model")
    return LeanWeigher(config, movable_tail=False, scores=scores)
