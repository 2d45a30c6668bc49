"""The evidence rule, around any frame core."""

from collections.abc import Callable
from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO
from numpy.typing import ArrayLike

from seqdec import FrameConfig, FrameResult, Model
from seqdec.evidence.judge import judge
from seqdec.evidence.rule import evidence_rule
from seqdec.support import as_symbols

from ..blocks.branches import lookup
from ..blocks.frame_core import Wrapper
from ..blocks.level import at_least
from ..ports import input_beat_count


def has_judge(config: FrameConfig) -> bool:
    """On plain hard decisions, a core's search can hardly end in a frame that lacks the evidence. So it must ask."""
    return config.judges and (config.soft_bits > 1 or config.asks_for_the_rule)


def predict(built: FrameConfig, symbols: ArrayLike, settings: FrameConfig | None = None) -> FrameResult:
    """What the core of `built` gives. Run-time `settings` change its search, and not its rule."""
    found = FrameResult.join(Model().frames((settings or built).bare, [as_symbols(symbols, built.soft_bits)]))
    rule = replace(evidence_rule(built), is_lenient=False)  # a core doesn't keep its codeword's symbols
    return judge(built, found, built.split_frames(symbols), rule) if has_judge(built) else found


class JudgedDecoder(Wrapper):
    """A frame core that also erases the frames which lack the evidence. It has that core's ports, a clock later.

        i --+--> core --------------+--> register --> o
            `--> weigh --> queue ---'

    What follows from the symbols alone is worked out as they pass. The core's report then adds the path's score.
    """

    def __init__(self, config: FrameConfig, make_core: Callable[[FrameConfig], wiring.Component]) -> None:
        super().__init__(config, make_core(config.bare))
        self._rule, self.frames_held = evidence_rule(config), self.frames_held + 1

    def _is_lost(self, symbol: Value) -> Value:
        weak = at_least(symbol, self._rule.weak.start) & ~at_least(symbol, self._rule.weak.stop)
        return weak | symbol[0] if self.config.bit_metric.has_erasures else weak

    def _credit(self, m: Module, arrived: Value, restart: Value) -> Value:
        """What a frame's lifts exceed the least total by, in the score's units. It is complete on `restart`."""
        config, rule, symbols = self.config, self._rule, self.i.payload.symbols
        common = rule.common_lift(config.bit_metric.has_erasures)
        if common is not None and not config.bit_metric.has_erasures:
            return Const(rule.credit(config.frame_symbols))
        low, high = (extreme(0, *rule.lifts) * config.frame_symbols - rule.least_total for extreme in (min, max))
        total = Signal(Shape.cast(range(low, max(high, 1 << rule.shift) + 1)), init=-rule.least_total)
        lift = Signal.like(total)
        if common is None:
            m.d.sync += lift.eq(sum(lookup(list(rule.lifts), symbol) for symbol in symbols))
        else:
            m.d.sync += lift.eq(lookup([2 * common, common, common, 0], Cat(symbol[0] for symbol in symbols)))
        m.d.sync += total.eq(Mux(restart, total.init, total) + Mux(arrived, lift, 0))
        return total[rule.shift :].as_signed()

    def _dropout(self, m: Module, arrived: Value, restart: Value) -> Value:
        """At rate 1/2, the debt rises where a branch has lost both symbols, and falls where it has lost none."""
        lost, debt, found = Signal(2), Signal(range(self._rule.most_debt + 1)), Signal()
        so_far = Mux(restart, 0, debt)
        rises, falls = arrived & lost.all(), arrived & ~lost.any() & (so_far != 0)
        m.d.sync += [
            lost.eq(Cat(map(self._is_lost, self.i.payload.symbols))),
            debt.eq(so_far + rises - falls),
            found.eq(found & ~restart | rises & (so_far == self._rule.most_debt)),
        ]
        return found

    def _weigh(self, m: Module) -> tuple[Value, Value]:
        """The credit of the frame that the core is putting out, and whether it has a dropout."""
        beats, accepted = input_beat_count(self.config), self.i.valid & self.i.ready
        index, arrived, was_last, complete = Signal(range(beats)), Signal(), Signal(), Signal()
        credit = self._credit(m, arrived, complete)
        if self.config.soft_bits == 1:
            return credit, Const(0)
        m.d.sync += [arrived.eq(accepted), was_last.eq(index == beats - 1), complete.eq(arrived & was_last)]
        with m.If(accepted):
            m.d.sync += index.eq(Mux(index == beats - 1, 0, index + 1))
        varies = self.config.bit_metric.has_erasures or self._rule.common_lift(False) is None
        entry, output = Cat(self._dropout(m, arrived, complete), *[credit] * varies), self._core.o
        m.submodules.queue = queue = SyncFIFO(width=len(entry), depth=self._core.frames_held)
        m.d.comb += [
            queue.w_data.eq(entry),
            queue.w_en.eq(complete),
            queue.r_en.eq(output.valid & output.ready & output.payload.last),
        ]
        return queue.r_data[1:].as_signed() if varies else credit, queue.r_data[0]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        wiring.connect(m, wiring.flipped(self), core)
        credit, dropout = self._weigh(m)
        score = -core.report.corrected if self._rule.counts_errors else core.report.metric

        valid, rejected = Signal(), Signal()
        beat, report = Signal.like(core.o.payload, name="beat"), Signal.like(core.report, name="held_report")
        with m.If(core.o.ready):
            m.d.sync += [valid.eq(core.o.valid), beat.eq(core.o.payload), report.eq(core.report)]
            m.d.sync += rejected.eq(dropout | (score + credit < 0))
        m.d.comb += [
            core.o.ready.eq(~valid | self.o.ready),
            self.o.valid.eq(valid),
            self.o.payload.eq(beat),
            self.report.eq(report),
        ]
        with m.If(rejected):
            m.d.comb += [self.o.payload.erased.eq(1), self.o.payload.bit.eq(0)]
            m.d.comb += [self.report.corrected.eq(0), self.report.metric.eq(0)]
        return m
