"""The encoder for PAC codes.

    i --> profile, convolution --> RAM --> sums of words --> RAM --> o

Symbol j of the polar transform is the sum of u[i] over all i that have every bit of j set. Within a word that is a
small net of gates. Between words it is a sum over the words' indices by the same rule, read one in a clock. Both RAMs
hold two frames, so the three stages work at once, and a frame goes out without a gap.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory, wiring

from seqdec import PacCode
from seqdec.codes.pac.code import DELAYS, MEMORY

from ..blocks.pipeline import later
from ..blocks.ram import block_ram, part_of_word
from ..blocks.table import Table
from ..family import encoder_ports
from ..ports import unless_in_reset

_BANKS = 2


def _polar_transform(u: Value) -> Value:
    if len(u) == 1:
        return u
    right = _polar_transform(u[len(u) // 2 :])
    return Cat(_polar_transform(u[: len(u) // 2]) ^ right, right)


def _is_full(written: Value, read: Value) -> Value:
    """Both count frames, modulo twice the banks."""
    return written ^ read == _BANKS


def word_bits(code: PacCode) -> int:
    """So many that the sums take fewer clocks than the frame has symbols."""
    return 16 if code.length <= 1024 else 32


class PacEncoder(wiring.Component):
    """Takes a frame in a clock for each symbol. If `last` comes before the frame is full, zeros fill it."""

    def __init__(self, code: PacCode) -> None:
        self._code = code
        self._width = word_bits(code)
        self._words = code.length // self._width
        super().__init__(encoder_ports(code))

    def _convolve(self, m: Module, write: memory.WritePort, taken: Value) -> Value:
        """Make a bit of u in each clock. Returns the count of the frames that are written."""
        code = self._code
        width = self._width
        masks = [int(code.profile[start : start + width][::-1], 2) for start in range(0, code.length, width)]
        place = Signal(range(width))
        word = Signal(range(self._words))
        frames = Signal(range(2 * _BANKS))
        data_places = Signal(width, init=masks[0])  # of this word, from `place` on
        next_places = Table(m, "profile", width, masks[1:] + masks[:1]).read(word)
        history = Signal(MEMORY)  # of v, the newest lowest
        u = Signal(width, reset_less=True)
        has_ended = Signal()

        has_room = ~_is_full(frames, taken)
        wants_bit = data_places[0] & ~has_ended
        advances = has_room & (self.i.valid | ~wants_bit)
        v = Cat(wants_bit & self.i.payload.bits, history)
        m.d.comb += self.i.ready.eq(unless_in_reset(has_room & wants_bit))
        with m.If(advances):
            m.d.sync += [
                Cat(place, word, frames).eq(Cat(place, word, frames) + 1),
                data_places.eq(Mux(place.all(), next_places, data_places >> 1)),
                history.eq(v),
                u.eq(Cat(u[1:], Cat(v[delay] for delay in DELAYS).xor())),
                has_ended.eq(has_ended | wants_bit & self.i.payload.last),
            ]
            with m.If(place.all() & word.all()):
                m.d.sync += [
                    history.eq(0),
                    has_ended.eq(0),
                ]
        m.d.sync += [
            write.en.eq(advances & place.all()),
            write.addr.eq(Cat(word, frames)),
        ]
        m.d.comb += write.data.eq(_polar_transform(u))
        return later(m, frames, name="convolved")

    def _sum(self, m: Module, read: memory.ReadPort, write: memory.WritePort, counts: tuple[Value, ...]) -> Value:
        """`counts` are those of the stage before, of this one, and of the next. Returns the frames that are written."""
        convolved, frames, sent = counts
        word = Signal(range(self._words))
        term = Signal(range(self._words))
        is_asking = (frames != convolved) & ~_is_full(frames, sent)
        m.d.comb += read.addr.eq(Cat(term, frames))
        with m.If(is_asking & term.all()):
            m.d.sync += [
                Cat(word, frames).eq(Cat(word, frames) + 1),
                term.eq(word + 1),
            ]
        with m.Elif(is_asking):
            m.d.sync += term.eq(term + 1 | word)  # the next index that has all the word's bits

        is_first_term = later(m, term == word, name="is_first_term")
        m.d.sync += write.data.eq(Mux(is_first_term, 0, write.data) ^ read.data)
        m.d.comb += [
            write.en.eq(later(m, is_asking & term.all(), 2, name="has_sum")),
            write.addr.eq(later(m, Cat(word, frames), 2, name="sum_address")),
        ]
        return later(m, frames, 2, name="summed")

    def _send(self, m: Module, read: memory.ReadPort, summed: Value, frames: Signal) -> None:
        """`frames` counts those that are read."""
        beat = Signal(range(self._code.length // self._code.n))
        place_bits = len(beat) - len(read.addr) + 1
        is_read = Signal()
        is_last = Signal()
        has_frame = frames != summed
        m.d.comb += [
            read.en.eq(~self.o.valid | self.o.ready),
            read.addr.eq(Cat(beat[place_bits:], frames)),
        ]
        symbols = part_of_word(m, read, beat[:place_bits], self._code.n)
        with m.If(read.en):
            m.d.sync += [
                Cat(beat, frames).eq(Cat(beat, frames) + has_frame),
                is_read.eq(has_frame),
                is_last.eq(beat.all()),
                self.o.valid.eq(is_read),
                self.o.payload.symbols.eq(symbols),
                self.o.payload.last.eq(is_last),
            ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write_u, read_u = block_ram(m, "transformed_words", self._width, _BANKS * self._words)
        write_x, read_x = block_ram(m, "codewords", self._width, _BANKS * self._words)
        taken = Signal(range(2 * _BANKS))  # frames that the sums have read
        sent = Signal(range(2 * _BANKS))
        convolved = self._convolve(m, write_u, taken)
        summed = self._sum(m, read_u, write_x, (convolved, taken, sent))
        self._send(m, read_x, summed, sent)
        return m
