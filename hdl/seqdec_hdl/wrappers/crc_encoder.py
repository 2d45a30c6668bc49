"""Appending each frame's CRC, before the encoder of any frame code."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from seqdec import FrameCode, FrameConfig, get_crc
from seqdec.codes.crc import check_crc, data_bits_of
from seqdec.codes.encoding import check_frame_bits
from seqdec.config import MAX_FRAME_BITS
from seqdec.errors import check_range

from ..blocks.crc import add_processor
from ..blocks.frame_filler import FrameFiller
from ..families import make_encoder
from ..family import encoder_ports
from ..ports import unless_in_reset


class CrcEncoder(wiring.Component):
    """The encoder of `code`, and it takes only each frame's data: `last` marks the data's last beat.

        i --+-----------+--> encoder --> o
            `--> CRC ---'

    `frame_bits` includes the CRC. Where the data ends within a beat, the rest of that beat is ignored, and the CRC
    begins there. That costs a clock a frame. Otherwise the encoder gets a beat in every clock in which it takes one.
    """

    def __init__(self, code: FrameCode, crc: int, frame_bits: int | None = None) -> None:
        self._crc = get_crc(crc)
        if frame_bits is None:
            frame_bits = code.fixed_frame_bits or FrameConfig.frame_bits
        check_range("the frame length", frame_bits, 1, MAX_FRAME_BITS)
        check_frame_bits(code, frame_bits)
        check_crc(crc, frame_bits)
        self.frame_bits = frame_bits
        self._code = code
        self._encoder = make_encoder(code)
        self._spare_bits = -data_bits_of(frame_bits, crc) % code.k  # of the data's last beat
        super().__init__(encoder_ports(code))

    def _source(self, m: Module) -> wiring.PureInterface:
        """A block code's frame has one length, and its CRC must come last in that, wherever the data's `last` is."""
        code = self._code
        if code.fixed_frame_bits is None:
            return self.i
        data_bits = data_bits_of(self.frame_bits, self._crc.width)
        m.submodules.filler = filler = FrameFiller(code.k, (data_bits + self._spare_bits) // code.k)
        wiring.connect(m, wiring.flipped(self.i), filler.i)
        return filler.o

    def _without_spare_bits(self, m: Module, result: Value) -> Value:
        """The processor takes whole beats, so it got zeros for the spare bits. Each step back here undoes one."""
        crc = self._crc
        register = result ^ crc.final_xor
        for step in range(self._spare_bits):
            overflowed = register[0]  # only the polynomial can have set the lowest bit
            earlier = Signal(crc.width, name=f"crc_{step + 1}_back")
            m.d.comb += earlier.eq(Cat((register ^ Mux(overflowed, crc.polynomial, 0))[1:], overflowed))
            register = earlier
        return register ^ crc.final_xor

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = self._encoder
        wiring.connect(m, encoder.o, wiring.flipped(self.o))
        source = self._source(m)
        beat = source.payload
        width = len(beat.bits)
        accepted = source.valid & source.ready

        # A beat that the data doesn't fill waits for the CRC's first bits. So it belongs to the frame's ending.
        left_over = Signal(-self._spare_bits % width)
        waits = beat.last if self._spare_bits else Value.cast(0)
        is_finished = Signal()
        data_bits = Mux(waits, beat.bits[: len(left_over)], beat.bits)
        processor = add_processor(m, self._crc, data_bits, valid=accepted, start=is_finished)
        ending = Cat(left_over, self._without_spare_bits(m, processor.crc)[::-1])
        ending_beats = -(-len(ending) // width)
        place = Signal(range(ending_beats), name="ending_place")

        with m.FSM():
            with m.State("data"):
                m.d.comb += [
                    encoder.i.valid.eq(source.valid & ~waits),
                    encoder.i.payload.bits.eq(beat.bits),
                    # An encoder may be ready only for a beat that it is offered, and one that waits is not.
                    source.ready.eq(Mux(waits, unless_in_reset(1), encoder.i.ready)),
                ]
                m.d.sync += [
                    left_over.eq(beat.bits),
                    place.eq(0),
                ]
                with m.If(accepted & beat.last):
                    m.next = "ending"
            with m.State("ending"):
                m.d.comb += [
                    encoder.i.valid.eq(1),
                    encoder.i.payload.bits.eq(ending.word_select(place, width)),
                    encoder.i.payload.last.eq(place == ending_beats - 1),
                ]
                with m.If(encoder.i.ready):
                    m.d.sync += place.eq(place + 1)
                    with m.If(encoder.i.payload.last):
                        m.d.comb += is_finished.eq(1)
                        m.next = "data"
        return m
