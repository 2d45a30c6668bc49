"""Putting out a frame whose two parts come from two searches."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from seqdec import FrameConfig

from ..blocks.frame_buffers import FrameUnloader


class JoiningUnloader(FrameUnloader):
    """A second RAM has the bits from the `joint` on, and some before. So a whole beat can come from one RAM."""

    def __init__(self, config: FrameConfig, report: data.Layout) -> None:
        place = In(range(config.branches + 1))
        super().__init__(config, report, late_write=In(1), late_address=place, late_word=In(1), joint=place)

    def _fetched(self, m: Module, bank: Value, row: Value, read: Value) -> Value:
        joint, is_early = Signal.like(self.joint), Signal()
        with m.If(self.idle):
            m.d.sync += joint.eq(self.joint)
        with m.If(read):
            m.d.sync += is_early.eq(row < joint[self._words_a_row.bit_length() - 1 :])
        late = self._stored(m, "late", (self.late_write, self.late_address, self.late_word), bank, row, read)
        return Mux(is_early, super()._fetched(m, bank, row, read), late)
