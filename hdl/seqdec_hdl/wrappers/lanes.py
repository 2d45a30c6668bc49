"""Several frame decoders behind the ports of one."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFO

from seqdec import FrameConfig

from ..blocks.frame_core import Wrapper
from ..blocks.ram import block_ram
from ..ports import data_beat_count, input_beat_count, unless_in_reset

_SLOTS_A_LANE = 8


def _serve_in_turn(m: Module, wanting: Value, may_start: Value, beat: Value, beats: int) -> data.View:
    """Looks at one lane a clock. At one that is `wanting`, it stays `busy` for so many beats."""
    fields = data.StructLayout({"lane": len(wanting), "busy": 1, "index": range(beats), "last": 1})
    turn = Signal(fields, init={"lane": 1})
    with m.If(~turn.busy):
        m.d.sync += [
            turn.index.eq(0),
            turn.last.eq(beats == 1),
        ]
        with m.If((turn.lane & wanting).any()):
            m.d.sync += turn.busy.eq(may_start)
        with m.Else():
            m.d.sync += turn.lane.eq(turn.lane.rotate_left(1))
    with m.Elif(beat):
        m.d.sync += [
            turn.index.eq(turn.index + 1),
            turn.last.eq(turn.index == beats - 2),
        ]
        with m.If(turn.last):
            m.d.sync += [
                turn.busy.eq(0),
                turn.lane.eq(turn.lane.rotate_left(1)),
            ]
    return turn


class Lanes(Wrapper):
    """Deals frames to `config.lanes` decoders, and returns them in order.

                .--> lane --.
        i --> deal --> lane --> collect --> reorder RAM --> o
                `--> lane --'

    A frame goes to the next lane with room, and takes a slot of the RAM with it. The lanes finish in any order, so a
    slow frame holds up the others only once all slots behind it are full. A lane has room for a whole frame or for
    none, so the input's bus needs no handshake. Both buses are registered. `move` shows the first lane.
    """

    def __init__(self, config: FrameConfig, make_core: Callable[[FrameConfig], wiring.Component]) -> None:
        self._lanes = [make_core(replace(config, lanes=None)) for _ in range(config.lanes or 1)]
        self._slot_bits = (_SLOTS_A_LANE * len(self._lanes) - 1).bit_length()
        super().__init__(config, self._lanes[0])
        self.frames_held = 1 << self._slot_bits
        self.pace = f"{self.pace} in each of {config.lanes} lanes"
        self.latency += (data_beat_count(config) - 1) * self.beat_clocks + 9
        self.beat_clocks = 1

    def _deal(self, m: Module, slots: list[SyncFIFO], oldest: Value) -> None:
        free = Signal(len(self._lanes), init=-1)
        has_slot = Signal(init=1)
        newest = Signal(self._slot_bits)
        bus = Signal.like(self.i.payload, reset_less=True)
        turn = _serve_in_turn(m, free, has_slot, self.i.valid, input_beat_count(self.config))
        ends = turn.busy & turn.last & self.i.valid
        m.d.comb += self.i.ready.eq(unless_in_reset(turn.busy))
        # `has_slot` lags by a clock, so one slot is kept spare.
        in_use = (newest - oldest)[: self._slot_bits]
        m.d.sync += [
            bus.eq(self.i.payload),
            has_slot.eq(~in_use[1:].all()),
            newest.eq(newest + ends),
        ]
        for place, (lane, slot) in enumerate(zip(self._lanes, slots, strict=True)):
            chosen = turn.busy & turn.lane[place]
            dealt = Signal(name=f"dealt_to_lane_{place}")
            m.d.comb += [
                lane.i.valid.eq(dealt),
                lane.i.payload.eq(bus),
                slot.w_data.eq(newest),
                slot.w_en.eq(ends & turn.lane[place]),
            ]
            m.d.sync += [
                dealt.eq(chosen & self.i.valid),
                free[place].eq(lane.i.ready & ~lane.i.valid & ~chosen),
            ]

    def _collect(self, m: Module, slots: list[SyncFIFO], word: data.StructLayout) -> data.View:
        """A beat a clock, from the first lane that has one. Lanes that take long over a beat thus share the bus."""
        clocks = self._lanes[0].beat_clocks
        waiting = Signal(len(self._lanes))
        served = Signal(len(self._lanes))
        others = waiting & ~served
        if_free = Cat(others[place] & ~others[:place].any() for place in range(len(others)))
        m.d.sync += served.eq(Mux((served & waiting).any(), served, if_free) if clocks == 1 else if_free)
        offers = []
        for place, (lane, slot) in enumerate(zip(self._lanes, slots, strict=True)):
            index = Signal(word["index"].shape, name=f"lane_{place}_index")
            offer = Signal(word.size, name=f"lane_{place}_offer")
            passes = lane.o.valid & served[place]
            is_last = lane.o.payload.last
            m.d.comb += [
                lane.o.ready.eq(served[place]),
                slot.r_en.eq(passes & is_last),
            ]
            # The choice takes two clocks. A quick lane has its next beat by then, so it goes on waiting.
            m.d.sync += waiting[place].eq(lane.o.valid & ~served[place] if clocks > 2 else lane.o.valid)
            m.d.sync += offer.eq(Mux(passes, Cat(1, lane.o.payload, lane.report, slot.r_data, index), 0))
            with m.If(passes):
                m.d.sync += index.eq(Mux(is_last, 0, index + 1))
            offers.append(offer)
        collected = Signal(word)
        m.d.sync += collected.eq(reduce(or_, offers))
        return collected

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = [SyncFIFO(width=self._slot_bits, depth=lane.frames_held + 1) for lane in self._lanes]
        for place, lane in enumerate(self._lanes):
            m.submodules[f"lane_{place}"] = lane
            m.submodules[f"slots_{place}"] = slots[place]
            for port in {"settings", "table"} & self.signature.members.keys():
                for name in getattr(self, port).signature.members:
                    m.d.comb += getattr(getattr(lane, port), name).eq(getattr(getattr(self, port), name))
        m.d.comb += self.move.eq(self._lanes[0].move)

        oldest = Signal(self._slot_bits)
        beats = data_beat_count(self.config)
        count = 1 << self._slot_bits
        word = {"valid": 1, "beat": self.o.payload.shape(), "report": self.report.shape(), "slot": self._slot_bits}
        self._deal(m, slots, oldest)
        collected = self._collect(m, slots, data.StructLayout(word | {"index": range(beats)}))

        store_bits, bits = block_ram(m, "bits", len(self.o.payload.bit), beats * count)
        store_report, report = block_ram(m, "reports", len(self.report.as_value()) + 1, count)
        complete = Signal(count)
        is_due = Signal()
        reading = Signal()
        place = Signal(range(beats))
        is_last = Signal()
        is_erased = Signal()
        advances = ~self.o.valid | self.o.ready
        m.d.comb += [
            store_bits.addr.eq(Cat(collected.slot, collected.index)),
            store_bits.data.eq(collected.beat.bit),
            store_bits.en.eq(collected.valid),
            store_report.addr.eq(collected.slot),
            store_report.data.eq(Cat(collected.beat.erased, collected.report)),
            store_report.en.eq(collected.valid),
            bits.addr.eq(Cat(oldest, place)),
            bits.en.eq(advances),
            report.addr.eq(oldest),
            self.o.payload.bit.eq(bits.data),
            self.o.payload.erased.eq(is_erased),
            self.o.payload.last.eq(is_last),
        ]
        m.d.sync += is_due.eq(complete.bit_select(oldest, 1) & ~reading)
        with m.If(collected.beat.last):
            m.d.sync += complete.bit_select(collected.slot, 1).eq(1)
        with m.If(advances):
            m.d.sync += [
                self.o.valid.eq(reading),
                is_last.eq(place == beats - 1),
            ]
            # The report is read clocks before its frame, so it can have a register. The evidence rule needs that.
            m.d.sync += Cat(is_erased, self.report).eq(report.data)
        with m.If(~reading):
            m.d.sync += [
                reading.eq(is_due),
                place.eq(0),
            ]
        with m.Else():
            m.d.sync += complete.bit_select(oldest, 1).eq(0)
            with m.If(advances):
                m.d.sync += place.eq(place + 1)
                with m.If(place == beats - 1):
                    m.d.sync += [
                        reading.eq(0),
                        oldest.eq(oldest + 1),
                    ]
        return m
