"""From a frame's samples to the decoder's symbols, as in `seqdec.link.packets.levels`."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import PacketConfig
from seqdec.link.packets.config import SAMPLE_BITS
from seqdec.link.packets.levels import SPAN_BITS

from ..blocks.pipeline import later
from ..link.parts import scrambling
from ..ports import flags
from .buffer import PAIR
from .parts import quantise, quantiser_clocks


class Scaler(wiring.Component):
    """Takes a `pair` of samples a clock. After `clear`, it `surveys` a frame's start, and then `scales` all of it.

    A clock must lie between the two. `symbols` are unscrambled, and turned upright if the frame `is_inverted`.
    """

    def __init__(self, config: PacketConfig) -> None:
        self._config = config
        self.latency = 2 + quantiser_clocks(config.soft_bits)
        inputs = {"pair": In(PAIR)} | flags(In, "clear surveys scales is_inverted")
        super().__init__(inputs | {"valid": Out(1), "symbols": Out(data.ArrayLayout(config.soft_bits, 2))})

    def _survey(self, m: Module) -> tuple[Signal, Signal]:
        """Returns the sum of the samples, and their movement times the span."""
        config = self._config
        first, second = self.pair
        has_begun = later(m, self.surveys, name="has_begun")
        previous = later(m, second, name="previous")
        pair_sum = later(m, first + second, name="pair_sum")
        first_move = later(m, Mux(has_begun, abs(first - previous)[:SAMPLE_BITS], 0), name="first_move")
        second_move = later(m, abs(second - first)[:SAMPLE_BITS], name="second_move")
        moves = first_move + second_move
        powers = [place for place in range(config.span.bit_length()) if config.span >> place & 1]
        weighted_moves = later(m, sum(moves.shift_left(place) for place in powers), name="weighted_moves")

        total = Signal(range(config.survey_symbols << SAMPLE_BITS))
        whole_span = Signal(range(config.span * config.survey_symbols << SAMPLE_BITS))
        with m.If(has_begun):
            m.d.sync += total.eq(total + pair_sum)
        with m.If(later(m, has_begun, name="has_moves")):
            m.d.sync += whole_span.eq(whole_span + weighted_moves)
        with m.If(self.clear):
            m.d.sync += [
                total.eq(0),
                whole_span.eq(0),
            ]
        return total, whole_span

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        bits = config.soft_bits
        total, whole_span = self._survey(m)
        is_ready = later(m, self.scales, self.latency - 1, name="is_quantised")
        scrambled = scrambling(m, config.envelope, 2, advance=is_ready, restart=self.clear)
        symbols = []
        for place, sample in enumerate(self.pair):
            times_the_count = sample.shift_left(config.survey_symbols.bit_length() - 1)
            deviation = later(m, times_the_count - total, name=f"deviation_{place}")
            symbol = quantise(
                m, f"symbol_{place}", deviation.shift_left(bits - 1 + SPAN_BITS), [whole_span] * bits, bits
            )
            symbols.append(symbol ^ (scrambled[place] ^ self.is_inverted).replicate(bits))
        m.d.sync += [
            self.valid.eq(is_ready),
            self.symbols.eq(Cat(symbols)),
        ]
        return m
