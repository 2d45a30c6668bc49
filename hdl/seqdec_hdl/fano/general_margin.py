"""The Fano search's arithmetic for soft decisions, erasures and high rates."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from seqdec.kinds import BitConfig

from ..blocks.branches import Weigher
from .margin import MAX_STEP, BaseMargin


class GeneralMargin(BaseMargin):
    """As `Margin`, but branch metrics can be anything: an adder for each move runs, and the signs decide among them."""

    def __init__(self, config: BitConfig, span: int, weigher: Weigher, settings: wiring.PureInterface | None) -> None:
        largest_step = MAX_STEP + 1 if settings else config.delta
        super().__init__(config.code.n * len(weigher.entries) * (span + 1) + largest_step, weigher, settings)
        self._no_successor = weigher.no_successor
        self._delta = Signal.like(self._step_setting, name="delta") if settings else config.delta

    def elaborate(self, platform: object) -> Module:
        m = Module()
        margin = self.value
        delta = self._delta
        gain = self.successor.gain
        if self._settings:
            with m.If(self.load):
                m.d.sync += Signal.cast(delta).eq(self._step_setting)
        advanced = Signal(signed(len(margin) + 1))
        retreated = Signal(signed(len(margin) + 1))
        # On a first visit the margin is below one step, so its low bits are all that tightening needs.
        low_bits = len(Value.cast(delta))
        tightened = Signal(signed(max(low_bits, len(gain)) + 2))
        m.d.comb += [
            self.successor_gain.eq(gain),
            advanced.eq(margin + gain),
            retreated.eq(margin - self.predecessor.gain),
            tightened.eq(margin[:low_bits] + gain - delta),
            self.first_visit.eq(margin < delta),
            self.can_advance.eq(~advanced[-1] & (self.successor.errors != self._no_successor)),
            self.can_retreat.eq(~retreated[-1] & ~self.at_floor),
        ]
        forward = Mux(self.first_visit & ~tightened[-1], tightened[:low_bits], advanced)
        with m.If(self.clear):
            m.d.sync += margin.eq(0)
        with m.Elif(self.step):
            m.d.sync += margin.eq(Mux(self.can_advance, forward, Mux(self.can_retreat, retreated, margin + delta)))
        return m
