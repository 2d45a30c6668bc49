"""The evidence rule, around any frame core."""

from collections.abc import Callable

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import Out

from seqdec import FrameConfig
from seqdec.evidence.rule import evidence_rule

from ..blocks.branches import lookup
from ..blocks.frame_core import Wrapper
from ..blocks.level import at_least
from ..ports import input_beat_count

_Part = dict[str, Value]
"""Some figures of a few branches in a row, by their names."""


def has_judge(config: FrameConfig) -> bool:
    """On plain hard decisions, a core's search can hardly end in a frame that lacks the evidence. So it must ask."""
    return config.judges and (config.soft_bits > 1 or config.asks_for_the_rule)


def tests_dropouts(config: FrameConfig) -> bool:
    """Plain hard decisions can't show a dropout. A block code's checks span the frame, so it bears any debt."""
    return config.soft_bits > 1 and evidence_rule(config).most_debt < config.frame_symbols


def _larger(one: Value, other: Value) -> Value:
    return Mux(one > other, one, other)


def _reaches(debt: Value, limit: int, change: Value, most_change: int) -> Value:
    """`debt + change >= limit` as plain gates, for a small change."""
    changes = range(-most_change, most_change + 1)
    return Cat((change == amount) & at_least(debt, limit - amount) for amount in changes).any()


def _joined_stretches(first: _Part, second: _Part) -> _Part:
    """What two stretches in a row do to a debt.

    A stretch adds its `change` to a large debt, and leaves `left` of none. Within it, a large debt grows by at most
    `rise`, and none to at most `peak`.
    """
    return {
        "change": first["change"] + second["change"],
        "left": _larger(first["left"] + second["change"], second["left"]),
        "rise": _larger(first["rise"], first["change"] + second["rise"]),
        "peak": _larger(_larger(first["peak"], second["peak"]), first["left"] + second["rise"]),
    }


def _joined_lifts(first: _Part, second: _Part) -> _Part:
    return {"lift": first["lift"] + second["lift"]}


def _gathered(m: Module, parts: list[_Part], join: Callable[[_Part, _Part], _Part], shape: Shape) -> _Part:
    """Joins a power of two of `parts` in pairs. That takes a clock, and one more for each halving."""
    held = []
    for place, part in enumerate(parts):
        registers = {name: Signal(shape, name=f"{name}_{place + 1}_of_{len(parts)}") for name in part}
        m.d.sync += [registers[name].eq(value) for name, value in part.items()]
        held.append(registers)
    if len(held) == 1:
        return held[0]
    return _gathered(m, list(map(join, held[::2], held[1::2])), join, shape)


class JudgedDecoder(Wrapper):
    """A frame core that also erases the frames which lack the evidence. It has that core's ports, a clock later.

        i --+--> core --------------+--> register --> o
            `--> weigh --> queue ---'

    What follows from the symbols alone is worked out as they pass. The core's report then adds the path's score.
    """

    def __init__(self, config: FrameConfig, make_core: Callable[[FrameConfig], wiring.Component]) -> None:
        core = make_core(config.bare)
        shown = {name: shape for name, shape in core.report.shape().members.items() if name != "frayed"}
        super().__init__(config, core, report=Out(data.StructLayout(shown)))
        self._rule = evidence_rule(config)
        self.frames_held = self.frames_held + 1
        self.latency += 1

    def _branches(self) -> list[list[Value]]:
        """The symbols of each branch on `i`."""
        symbols = list(self.i.payload.symbols)
        n = self.config.code.n
        return [symbols[start : start + n] for start in range(0, len(symbols), n)]

    def _is_lost(self, symbol: Value) -> Value:
        weak = at_least(symbol, self._rule.weak.start) & ~at_least(symbol, self._rule.weak.stop)
        return weak | symbol[0] if self.config.bit_metric.has_erasures else weak

    def _credit(self, m: Module, counted: Value, arrived: Value, restart: Value) -> Value:
        """What a frame's lifts exceed the least total by, in the score's units. It is complete on `restart`."""
        config = self.config
        rule = self._rule
        n = config.code.n
        common = rule.common_lift(config.bit_metric.has_erasures)
        if common is not None and not config.bit_metric.has_erasures:
            return Const(rule.credit(config.frame_symbols))
        low, high = (extreme(0, *rule.lifts) * config.frame_symbols - rule.least_total for extreme in (min, max))
        total = Signal(
            Shape.cast(range(low, max(high, 1 << rule.shift) + 1)), init=-rule.least_total, name="lift_total"
        )
        lifts = []
        for is_counted, branch in zip(counted, self._branches(), strict=True):
            if common is None:
                lift = sum(lookup(list(rule.lifts), symbol) for symbol in branch)
            else:
                by_marks = [(n - marks.bit_count()) * common for marks in range(1 << n)]
                lift = lookup(by_marks, Cat(symbol[0] for symbol in branch))
            lifts.append({"lift": Mux(is_counted, lift, 0)})
        lift = _gathered(m, lifts, _joined_lifts, total.shape())["lift"]
        m.d.sync += total.eq(Mux(restart, total.init, total) + Mux(arrived, lift, 0))
        return total[rule.shift :].as_signed()

    def _dropout(self, m: Module, counted: Value, arrived: Value, restart: Value) -> Value:
        """At rate 1/2, the debt rises where a branch has lost both symbols, and falls where it has lost none."""
        most = self._rule.most_debt
        stretches = []
        for is_counted, branch in zip(counted, self._branches(), strict=True):
            lost = Cat(map(self._is_lost, branch))
            rises = is_counted & lost.all()
            stretches.append({"change": Mux(rises, 1, -~lost.any()), "left": rises, "rise": rises, "peak": rises})
        beat = _gathered(m, stretches, _joined_stretches, Shape.cast(range(-len(counted), len(counted) + 1)))
        shortfall = beat["change"] - beat["left"]
        debt = Signal(range(most + 1))
        found = Signal(name="has_dropout")
        so_far = Mux(restart, 0, debt)
        # An adder with a comparison behind it would be the deepest logic of a core, so these are plain gates.
        overflows = _reaches(so_far, most + 1, beat["rise"], len(counted))
        stays_above = _reaches(so_far, 0, shortfall, len(counted))
        m.d.sync += [
            debt.eq(so_far),
            found.eq(found & ~restart | arrived & (overflows | (beat["peak"] > most))),
        ]
        with m.If(arrived):
            m.d.sync += debt.eq(Mux(stays_above, so_far + beat["change"], beat["left"]))
        return found

    def _weigh(self, m: Module) -> tuple[Value, Value]:
        """The credit of the frame that the core is putting out, and whether it has a dropout."""
        config = self.config
        beats = input_beat_count(self.config)
        accepted = self.i.valid & self.i.ready
        index = Signal(range(beats))
        complete = Signal()
        clocks = config.beat_branches.bit_length()
        is_last = index == beats - 1
        arrivals = Signal(clocks)
        ends = Signal(clocks)
        in_last = config.branches - (beats - 1) * config.beat_branches
        counted = Cat(1 if branch < in_last else ~is_last for branch in range(config.beat_branches))
        credit = self._credit(m, counted, arrivals[-1], complete)
        if config.soft_bits == 1:
            return credit, Const(0)
        m.d.sync += [
            arrivals.eq(Cat(accepted, arrivals)),
            ends.eq(Cat(is_last, ends)),
        ]
        m.d.sync += complete.eq(arrivals[-1] & ends[-1])
        with m.If(accepted):
            m.d.sync += index.eq(Mux(is_last, 0, index + 1))
        varies = config.bit_metric.has_erasures or self._rule.common_lift(False) is None
        dropout = self._dropout(m, counted, arrivals[-1], complete) if tests_dropouts(config) else Const(0)
        entry = Cat(dropout, credit) if varies else dropout
        output = self._core.o
        m.submodules.queue = queue = SyncFIFO(width=len(entry), depth=self._core.frames_held)
        m.d.comb += [
            queue.w_data.eq(entry),
            queue.w_en.eq(complete),
            queue.r_en.eq(output.valid & output.ready & output.payload.last),
        ]
        if varies:
            credit = queue.r_data[1:].as_signed()
        return credit, queue.r_data[0]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        self._pass_through(m)
        is_frayed = core.report.frayed if "frayed" in core.report.shape().members else 0
        credit, dropout = self._weigh(m)
        score = -core.report.corrected if self._rule.counts_errors else core.report.metric

        valid = Signal()
        rejected = Signal()
        beat = Signal.like(core.o.payload, name="beat")
        report = Signal.like(self.report, name="held_report")
        with m.If(core.o.ready):
            m.d.sync += [
                valid.eq(core.o.valid),
                beat.eq(core.o.payload),
                report.eq(core.report.as_value()),
            ]
            m.d.sync += rejected.eq(dropout | is_frayed | (score + credit < 0))
        m.d.comb += [
            core.o.ready.eq(~valid | self.o.ready),
            self.o.valid.eq(valid),
            self.o.payload.eq(beat),
            self.report.eq(report),
        ]
        with m.If(rejected):
            m.d.comb += [
                self.o.payload.erased.eq(1),
                self.o.payload.bit.eq(0),
            ]
            m.d.comb += [
                self.report.corrected.eq(0),
                self.report.metric.eq(0),
            ]
        return m
