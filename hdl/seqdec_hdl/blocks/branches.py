"""Weighing the branches that leave a node. Labels have the first output lowest, and blocks the first input."""

from collections.abc import Sequence
from functools import singledispatch

from amaranth import Array, Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from seqdec import FrameConfig, SeqdecError
from seqdec.algorithms.tree import pattern_order
from seqdec.codes.convolutional.code import convolutional
from seqdec.codes.convolutional.polynomials import reverse
from seqdec.kinds import BitConfig

from .table import Table

LOADABLE_ENTRIES = range(-512, 64)
"""What a metric table may hold if it is loaded at run time."""


def is_soft(config: BitConfig) -> bool:
    """Whether the core needs a metric table. An erasure mark alone doesn't call for one."""
    return config.soft_bits > (2 if config.bit_metric.has_erasures else 1)


def check_supported(config: BitConfig) -> None:
    code = convolutional(config.code, "this core")
    metric = config.bit_metric
    if config.beat_branches > 1 and (code.k > 1 or code.start_state or code.tail or config.mode):
        raise SeqdecError("--cross-runs and --port-branches take rate 1/2, a zero start and tail, and no --mode")
    if code.n != 2 and not code.has_one_parity:
        raise SeqdecError(
            f"the cores take rate-1/2 codes and systematic ones of rate b/(b+1), not {code}: use the model"
        )
    if code.k > 1 and (config.soft_bits > 1 or code.start_state or code.tail or config.alignments > 1):
        raise SeqdecError(
            "a high-rate core takes plain hard decisions from state zero, and doesn't realign: use the model"
        )
    if metric.has_erasures and config.alignments > 1:
        raise SeqdecError("the stream core takes --erasures or --realign, not both")
    if not (is_soft(config) or metric.is_hard):
        raise SeqdecError(f"the cores need a metric that treats 0 and 1 alike, not {metric.table}")


def table_signature(config: BitConfig) -> wiring.Signature:
    """The port that writes one row of a soft metric table: what `symbol` scores if a 0 or a 1 was sent."""
    metric = config.bit_metric
    if metric.miss not in LOADABLE_ENTRIES or metric.match not in LOADABLE_ENTRIES:
        raise SeqdecError(f"a table that is loaded at run time holds -512 to 63, not {metric.miss} to {metric.match}")
    entry = Shape.cast(LOADABLE_ENTRIES)
    return wiring.Signature({"write": Out(1), "symbol": Out(config.soft_bits), "zero": Out(entry), "one": Out(entry)})


def lookup(values: list[int], index: Value) -> Value:
    """`values[index]`, a bit at a time, which synthesis can simplify as it does any logic."""
    shape = Shape.cast(range(min(values), max(values) + 1))
    columns = (sum((value >> place & 1) << row for row, value in enumerate(values)) for place in range(shape.width))
    bits = Cat(Const(column, len(values)).bit_select(index, 1) for column in columns)
    return bits.as_signed() if shape.signed else bits


@singledispatch
def _ones_of_the_tail(config: BitConfig) -> list[int]:
    """The branches at which the tail puts in a 1. Only a frame has a tail."""
    return []


@_ones_of_the_tail.register
def _(config: FrameConfig) -> list[int]:
    code = convolutional(config.code)
    return [config.branches - 1 - place for place in range(code.memory) if code.tail >> place & 1]


class Weigher:
    """Knows what a search keeps of each received branch, its `record`, and how successors follow from that.

    This one is for plain hard decisions at rate 1/2, where a count of errors can stand for the metric. The others add
    `gain`, the branch metric, to each successor. Throughout, `zero_label` is the label of a node's branch for zeros.
    """

    has_gain = False
    latency = 0
    """Clocks that `prepare` takes."""
    strength_bits = 0

    def __init__(self, config: BitConfig, movable_tail: bool = False, **record_fields: object) -> None:
        """With a `movable_tail`, the search's owner sets each record's `tail_bit` as it is fetched."""
        self.config = config
        code = convolutional(config.code)
        metric = config.bit_metric
        self._movable_tail = movable_tail
        self.entries = getattr(self, "entries", range(min(metric.miss, -1), max(metric.match, 0) + 1))
        self.gain = Shape.cast(range(code.n * self.entries[0], code.n * self.entries[-1] + 1))
        # A field that a core doesn't need has no bits.
        realigns = config.alignments > 1
        record = {
            "received": code.n,
            "erased": code.n if metric.has_erasures else 0,
            "strengths": code.n * self.strength_bits,
            "tail_bit": 1 if movable_tail or code.tail else 0,
            "raw_second": config.soft_bits if realigns else 0,
            "raw_by_phase": 2 if realigns else 0,
        }
        self.record = data.StructLayout(record | record_fields)
        successor = {"bit": code.k, "errors": range(code.n + 2), "last_choice": 1}
        if self.has_gain:
            successor["gain"] = self.gain
        self.successor = data.StructLayout(successor)
        self.no_successor = (1 << self.successor["errors"].width) - 1
        """In place of a count of errors."""
        self._newest = sum((generator & 1) << output for output, generator in enumerate(code.generators[0]))

    def unpack(self, symbols: Sequence[Value]) -> Value:
        """The start of a record: hard decisions, and erasure marks."""
        erased = [symbol[0] for symbol in symbols] if self.config.bit_metric.has_erasures else []
        return Cat(*(symbol[-1] for symbol in symbols), *erased)

    def prepare(self, m: Module, symbols: Sequence[Value], index: Value) -> Value:
        """The record of the branch at `index` of a frame."""
        ones = _ones_of_the_tail(self.config)
        if self._movable_tail or not ones:
            return self.unpack(symbols)
        return Cat(self.unpack(symbols), index.matches(*ones))

    def label(self, zero_label: Value, bit: Value) -> Value:
        return zero_label ^ Mux(bit, self._newest, 0)

    def errors(self, record: data.View, zero_label: Value, bit: Value) -> Value:
        """How many hard decisions differ from the branch of `bit`."""
        pattern = (record.received ^ self.label(zero_label, bit)) & ~(record.erased | Const(0, 2))
        return Mux(pattern.all(), 2, pattern.any())

    def gain_of(self, record: data.View, zero_label: Value, bit: Value, errors: Value) -> Value:
        metric = self.config.bit_metric
        n = self.config.code.n
        return lookup([(n - count) * metric.match + count * metric.miss for count in range(n + 1)], errors)

    def _one_is_larger(self, zero_label: Value) -> Value:
        """A tie goes to the larger label: the one with a 1 in the first output that tells the two apart."""
        if self._newest & 1:
            return ~zero_label[0]
        if self._newest:
            return ~zero_label[1]
        return Const(0)

    def _prefers_one(self, record: data.View, zero_label: Value) -> Value:
        zero, one = (self.errors(record, zero_label, Const(bit)) for bit in (0, 1))
        return Mux(zero == one, self._one_is_larger(zero_label), (zero[1] & ~one[1]) | (zero[0] & (one == 0)))

    def _successor(self, m: Module, name: str, record: data.View, zero_label: Value, *fields: Value) -> data.View:
        successor = Signal(self.successor, name=name)
        m.d.comb += [
            field.eq(value)
            for field, value in zip((successor.bit, successor.errors, successor.last_choice), fields, strict=True)
        ]
        if self.has_gain:
            m.d.comb += successor.gain.eq(self.gain_of(record, zero_label, successor.bit, successor.errors))
        return successor

    def best(self, m: Module, name: str, record: data.View, zero_label: Value, in_tail: Value) -> data.View:
        bit = Signal(name=f"{name}_bit")
        m.d.comb += bit.eq(Mux(in_tail, record.tail_bit, self._prefers_one(record, zero_label)))
        errors = Mux(bit, *(self.errors(record, zero_label, Const(value)) for value in (1, 0)))
        return self._successor(m, name, record, zero_label, bit, errors, in_tail)

    def following(self, m: Module, name: str, record: data.View, zero_label: Value, taken: data.View) -> data.View:
        """The successor that ranks after `taken`. If there is none, its errors are `no_successor`."""
        errors = Mux(taken.last_choice, self.no_successor, self.errors(record, zero_label, ~taken.bit))
        return self._successor(m, name, record, zero_label, ~taken.bit, errors, Const(1))


class ErasureWeigher(Weigher):
    """Hard decisions with erasure marks."""

    has_gain = True

    def gain_of(self, record: data.View, zero_label: Value, bit: Value, errors: Value) -> Value:
        metric = self.config.bit_metric
        cases = [(2 - erased.bit_count(), count) for erased in range(4) for count in range(4)]
        gains = [(heard - count) * metric.match + count * metric.miss for heard, count in cases]
        return lookup(gains, Cat(errors, record.erased))


class SoftWeigher(Weigher):
    """A record also holds each label's metric, looked up as the frame is loaded: quick, but it takes RAM."""

    has_gain = True
    latency = 3

    def __init__(self, config: BitConfig, movable_tail: bool, table: wiring.PureInterface | None) -> None:
        metric = config.bit_metric
        self._table = table
        self.entries = LOADABLE_ENTRIES if table else range(min(metric.miss, -1), max(metric.match, 0) + 1)
        gain = Shape.cast(range(2 * self.entries[0], 2 * self.entries[-1] + 1))
        super().__init__(config, movable_tail, gains=data.ArrayLayout(gain, 4), prefers_one=4)

    def prepare(self, m: Module, symbols: Sequence[Value], index: Value) -> Value:
        config = self.config
        record = Signal(self.record)
        plain = super().prepare(m, symbols, index)
        row = data.ArrayLayout(Shape.cast(self.entries), 2)
        table = Table(m, "metric_table", row, [row.const(entries).as_bits() for entries in config.bit_metric.table])
        if self._table:
            port = self._table
            table.write(port.symbol, Cat(port.zero, port.one), port.write)
        rows = [Signal(row, name=f"symbol_{place}_entries") for place in range(len(symbols))]
        for symbol, entries in zip(symbols, rows, strict=True):
            m.d.sync += entries.eq(table.read(symbol))
        gains = Signal(self.record["gains"].shape)
        plain_records = Signal(self.latency * len(plain))  # these wait for their metrics
        m.d.sync += plain_records.eq(Cat(plain, plain_records))
        m.d.comb += [
            record.as_value()[: len(plain)].eq(plain_records[-len(plain) :]),
            record.gains.eq(gains),
        ]
        for label in range(4):
            zero = gains[label]
            one = gains[label ^ self._newest]
            m.d.sync += gains[label].eq(rows[0][label & 1] + rows[1][label >> 1])
            m.d.comb += record.prefers_one[label].eq(Mux(self._one_is_larger(Const(label, 2)), one >= zero, one > zero))
        return record.as_value()

    def gain_of(self, record: data.View, zero_label: Value, bit: Value, errors: Value) -> Value:
        return Array(record.gains)[self.label(zero_label, bit)].as_signed()

    def _prefers_one(self, record: data.View, zero_label: Value) -> Value:
        return record.prefers_one.bit_select(zero_label, 1)


class ParityWeigher(Weigher):
    """Hard decisions on a systematic code of rate b/(b+1), by D'Souza and Maskara's tables.

    The best branch takes the received bits as they are, and has an error only if their parity is wrong. The others
    follow in a fixed order of error patterns, so no 2^b metrics are ever compared.
    """

    has_gain = True

    def label(self, zero_label: Value, bit: Value) -> Value:
        return zero_label ^ Cat(bit, bit.xor())

    def best(self, m: Module, name: str, record: data.View, zero_label: Value, in_tail: Value) -> data.View:
        pattern = record.received ^ zero_label
        k = self.config.code.k
        weight = lookup([value.bit_count() for value in range(2 << k)], pattern)
        fields = Mux(in_tail, 0, pattern[:k]), Mux(in_tail, weight, pattern.xor()), in_tail
        return self._successor(m, name, record, zero_label, *fields)

    def following(self, m: Module, name: str, record: data.View, zero_label: Value, taken: data.View) -> data.View:
        n = self.config.code.n
        k = self.config.code.k
        # The model's patterns have the first output highest.
        order = pattern_order(n).tolist()
        after = [max(order[reverse(pattern, n)], 0) for pattern in range(1 << n)]
        pattern = Signal(n, name=f"{name}_pattern")
        m.d.comb += pattern.eq(record.received ^ self.label(zero_label, taken.bit))
        bit = (record.received ^ zero_label ^ lookup([reverse(value, n) for value in after], pattern))[:k]
        errors = Mux(taken.last_choice, self.no_successor, lookup([value.bit_count() for value in after], pattern))
        is_last = taken.last_choice | lookup([int(order[value] < 0) for value in after], pattern)
        return self._successor(m, name, record, zero_label, bit, errors, is_last)


def make_weigher(config: BitConfig, table: wiring.PureInterface | None = None, movable_tail: bool = False) -> Weigher:
    if config.code.k > 1:
        return ParityWeigher(config)
    if is_soft(config):
        return SoftWeigher(config, movable_tail, table)
    if config.soft_bits > 1:
        return ErasureWeigher(config, movable_tail)
    return Weigher(config, movable_tail)
