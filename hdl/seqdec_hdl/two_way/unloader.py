"""Putting out a frame whose two parts come from two searches."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from seqdec import FrameConfig

from ..blocks.frame_buffers import FrameUnloader


class JoiningUnloader(FrameUnloader):
    """A second RAM has the bits from the `joint` on, and some before. So a whole word can come from one RAM."""

    def __init__(self, config: FrameConfig, report: data.Layout, branches_a_word: int) -> None:
        place = In(range(config.branches + 1))
        late = {"late_write": In(1), "late_address": place, "late_word": In(branches_a_word)}
        super().__init__(config, report, branches_a_word, joint=place, **late)

    def _fetched(self, m: Module, bank: Value, index: Value, read: Value) -> Value:
        joint = Signal.like(self.joint)
        is_early = Signal()
        with m.If(self.idle):
            m.d.sync += joint.eq(self.joint)
        with m.If(read):
            m.d.sync += is_early.eq(index < joint[len(self.word).bit_length() - 1 :])
        late = self._stored(m, "late", (self.late_write, self.late_address, self.late_word), bank, index, read)
        return Mux(self._in_step(m, is_early, read, "was_early"), super()._fetched(m, bank, index, read), late)
