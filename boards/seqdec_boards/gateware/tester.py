"""The error-rate tester: data, encoder, noise, and counters around the decoder."""

from functools import singledispatch

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import Config, FrameConfig, LinkConfig, PacketConfig, StreamConfig
from seqdec.kinds import not_a_config
from seqdec_hdl.convolutional import make_stream_encoder
from seqdec_hdl.families import make_encoder
from seqdec_hdl.link.transmitter import LinkEncoder
from seqdec_hdl.packets.transmitter import BurstEncoder
from seqdec_hdl.ports import flags, output_layout, symbol_bits

from ..noise import DATA_START, DATA_TAPS, NOISE_BITS, has_gaussian_noise, level_bits, noise_start
from ..protocol import COUNTERS, FIGURE_BITS
from .gaussian import GaussianLevel

SETTINGS = data.StructLayout({"threshold": NOISE_BITS, "seed": 32, "length": 32})
"""`length` counts the tester's units. Zero means no end. For Gaussian noise, `threshold` is its size."""
_MOST_STEPS_A_CLOCK = 2
_MOST_ENCODING = 15  # units


def _data_source(m: Module, name: str, width: int, advance: Value, restart: Value | int) -> Value:
    """The next `width` bits of the data, the first lowest. With `restart`, the data begins anew after them."""
    state = Signal(DATA_TAPS[0], init=DATA_START, name=name)
    bits = Cat(state[DATA_TAPS[0] - 1 - place] ^ state[DATA_TAPS[1] - 1 - place] for place in range(width))
    with m.If(advance):
        m.d.sync += state.eq(Mux(restart, state.init, Cat(bits[::-1], state)))
    return bits


def _count(m: Module, name: str, counter: Value, amount: Value) -> None:
    """In three parts, since one carry chain of this length would be the design's slowest path."""
    first_cut = len(amount) + 1  # so the lowest part never overflows twice running
    second_cut = (len(counter) + first_cut) // 2
    low = counter[:first_cut]
    middle = counter[first_cut:second_cut]
    high = counter[second_cut:]
    middle_is_full = Signal(name=f"{name}_middle_is_full")
    m.d.sync += [
        low.eq(low + amount),
        middle_is_full.eq(middle.all()),
    ]
    with m.If((low + amount)[-1]):
        m.d.sync += middle.eq(middle + 1)
        with m.If(middle_is_full):
            m.d.sync += high.eq(high + 1)


class Tester(wiring.Component):
    """Offers noisy branches, and checks the decoder's output against the same data. Reset starts it afresh.

    It counts what it sends in *units*, which are frames, packets or a stream's branches. A subclass says which.
    """

    has_frames: bool
    """A flagged frame has no bits to compare. A stream's flagged bits are the received ones, and count as any other."""
    repeats_data = False
    """Whether every unit has the same data, so that one which is lost leaves the next in step."""

    def __init__(self, config: Config, encoder: wiring.Component) -> None:
        self._config = config
        self._encoder = encoder
        counters = wiring.Signature({name: Out(1 if name == "finished" else FIGURE_BITS) for name in COUNTERS})
        inputs = flags(In, "taken delivered is_gaussian is_busy") | {
            "stepped": In(2),
            "settings": In(SETTINGS),
            "output": In(output_layout(config).size),
        }
        outputs = {"word": Out(config.code.n * symbol_bits(config) + 1), "counters": Out(counters)}
        super().__init__(inputs | flags(Out, "valid saw_error saw_flag") | outputs)

    def _ends_unit(self, m: Module, sent: Value) -> Value:
        """Whether the bits that are offered to the encoder end a unit. It takes them when `sent` is set."""
        raise NotImplementedError

    def _last_for_the_encoder(self, ends_unit: Value, is_final_unit: Value) -> Value:
        raise NotImplementedError

    def _last_for_the_decoder(self, ends_encoded_unit: Value) -> Value:
        return ends_encoded_unit

    def _padding(self, width: int) -> int:
        """The bits that only fill a unit's last beat of this width."""
        raise NotImplementedError

    def _is_drained(self, in_flight: Value) -> Value:
        """Whether all that was sent has come out. `in_flight` counts each `last` from the encoder to the output."""
        return in_flight == 0

    def _real_bits(self, is_last: Value, width: int) -> Value:
        """A mask that leaves out the padding."""
        return Mux(is_last, (1 << width - self._padding(width)) - 1, (1 << width) - 1)

    def _with_gaussian_noise(self, m: Module, draws: Value, flips: Value, width: int) -> list[Value]:
        noises = []
        for place in range(self._config.code.n):
            m.submodules[f"gaussian_{place}"] = noise = GaussianLevel()
            m.d.comb += [
                noise.advance.eq(self.taken),
                noise.draw.eq(draws.word_select(place, NOISE_BITS)),
                noise.sigma.eq(self.settings.threshold),
            ]
            noises.append(Mux(self.is_gaussian, noise.level[-width:], flips[place].replicate(width)))
        return noises

    def _noise(self, m: Module, seeding: Value) -> list[Value]:
        """Each symbol of a branch, as it arrives if a 0 is sent. One xoshiro128+ generator serves two symbols."""
        flips = []
        width = level_bits(self._config)
        for generator in range(-(-self._config.code.n // 2)):
            name = f"noise_{generator}"
            s0, s1, s2, s3 = (
                Signal(32, init=word, name=f"{name}_s{place}") for place, word in enumerate(noise_start(generator))
            )
            draws = Signal(32, init=0xFFFFFFFF, name=f"{name}_draws")
            pair = Signal(2, name=f"{name}_flips")
            with m.If(seeding):
                m.d.sync += s1.eq(s1.init ^ self.settings.seed)
            with m.Elif(self.taken):
                m.d.sync += [
                    s0.eq(s0 ^ s3 ^ s1),
                    s1.eq(s1 ^ s2 ^ s0),
                    s2.eq(s2 ^ s0 ^ s1 << 9),
                    s3.eq((s3 ^ s1).rotate_left(11)),
                    draws.eq(s0 + s3),
                    pair.eq(Cat(draws.word_select(half, NOISE_BITS) < self.settings.threshold for half in range(2))),
                ]
            flips.append(pair)
        if has_gaussian_noise(self._config):
            return self._with_gaussian_noise(m, draws, pair, width)
        return [flip.replicate(width) for flip in Cat(flips)[: self._config.code.n]]

    def _send(self, m: Module) -> tuple[Value, Value, Value]:
        """Returns the symbols flipped, when a frame's last branch is taken, and whether all has been sent."""
        config = self._config
        m.submodules.encoder = encoder = self._encoder
        seeding = Signal(init=1)
        sending = Signal()
        endless = Signal()
        left = Signal.like(self.settings.length)
        is_final = Signal()
        sent = encoder.i.valid & encoder.i.ready
        ends_unit = self._ends_unit(m, sent)
        with m.If(seeding):
            length = self.settings.length
            m.d.sync += [
                seeding.eq(0),
                sending.eq(1),
            ]
            m.d.sync += [
                left.eq(length),
                endless.eq(length == 0),
                is_final.eq(length == 1),
            ]
        with m.Elif(sent & ends_unit):
            m.d.sync += [
                left.eq(left - 1),
                is_final.eq((left == 2) & ~endless),
                sending.eq(~is_final),
            ]

        noises = self._noise(m, seeding)
        mark = Const(0, int(config.bit_metric.has_erasures))
        symbols = [
            Cat(mark, noise ^ bit.replicate(len(noise)))
            for noise, bit in zip(noises, encoder.o.payload.symbols, strict=True)
        ]
        width = len(encoder.i.payload.bits)
        bits = _data_source(m, "sent_data", width, sent, restart=ends_unit & self.repeats_data)
        m.d.comb += [
            encoder.i.valid.eq(sending),
            encoder.i.payload.bits.eq(bits & self._real_bits(ends_unit, width)),
            encoder.i.payload.last.eq(self._last_for_the_encoder(ends_unit, is_final)),
            encoder.o.ready.eq(self.taken),
            self.valid.eq(encoder.o.valid),
            self.word.eq(Cat(*symbols, self._last_for_the_decoder(encoder.o.payload.last))),
        ]
        flips = Cat(noise[-1] for noise in noises)
        has_left = self.taken & encoder.o.payload.last
        encoding = Signal(range(_MOST_ENCODING + 1))
        m.d.sync += encoding.eq(encoding + (sent & encoder.i.payload.last) - has_left)
        return flips, has_left, ~seeding & ~sending & (encoding == 0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        counters = {name: getattr(self.counters, name) for name in COUNTERS}
        flips, frame_sent, all_sent = self._send(m)
        # Events are registered before they are counted, so the wide counters stay off the decoder's paths.
        delivered = Signal()
        bit = Signal(config.beat_bits)
        flagged = Signal()
        last = Signal()
        m.d.sync += [
            delivered.eq(self.delivered),
            bit.eq(self.output),
            Cat(flagged, last).eq(self.output[-2:]),
        ]
        expected = _data_source(m, "expected_data", len(bit), delivered, restart=last & self.repeats_data)
        counted = Mux(delivered, self._real_bits(last, len(bit)), 0)
        differing = Mux(flagged & self.has_frames, 0, (bit ^ expected) & counted)
        wrong = differing.any()
        spoilt = Signal()
        passes_wrong = delivered & last & ~flagged & (spoilt | wrong) & self.has_frames
        in_flight = Signal(range(8))
        ending = Signal(2)
        m.d.sync += [
            spoilt.eq((spoilt | wrong) & ~(delivered & last)),
            in_flight.eq(in_flight + frame_sent - (delivered & last)),
            ending.eq(Cat(all_sent & self._is_drained(in_flight), ending)),
            counters["finished"].eq(ending[-1]),
            self.saw_error.eq(self.saw_error | (passes_wrong if self.has_frames else wrong & ~flagged)),
            self.saw_flag.eq(self.saw_flag | delivered & flagged),
        ]
        events = {
            "clocks": ~ending[0],
            "steps": self.stepped,
            "info_bits": sum(counted),
            "bit_errors": sum(differing),
            "flagged_bits": Mux(flagged, sum(counted), 0),
            "wrong_frames": passes_wrong,
            "channel_errors": Mux(self.taken, sum(flips), 0),
        }
        for name, event in events.items():
            amount = Signal(range(max(config.code.n, len(bit), _MOST_STEPS_A_CLOCK) + 1), name=f"{name}_event")
            m.d.sync += amount.eq(event)
            _count(m, name, counters[name], amount)
        return m


class FrameTester(Tester):
    has_frames = True

    def __init__(self, config: Config, encoder: wiring.Component, unit_bits: int) -> None:
        super().__init__(config, encoder)
        self._frame_bits = unit_bits

    def _ends_unit(self, m: Module, sent: Value) -> Value:
        beats = -(-self._frame_bits // len(self._encoder.i.payload.bits))
        place = Signal(range(beats))
        ends_frame = Signal(init=beats == 1)
        with m.If(sent):
            m.d.sync += [
                place.eq(Mux(ends_frame, 0, place + 1)),
                ends_frame.eq((place == beats - 2) | (beats == 1)),
            ]
        return ends_frame

    def _last_for_the_encoder(self, ends_unit: Value, is_final_unit: Value) -> Value:
        return ends_unit

    def _padding(self, width: int) -> int:
        return -self._frame_bits % width


class LinkTester(FrameTester):
    def _is_drained(self, in_flight: Value) -> Value:
        """A receiver may miss a frame, or keep the last one, so counting won't do."""
        return ~self.is_busy


class PacketTester(LinkTester):
    """Only a bad packet's last byte is flagged. Such a packet is never counted as wrong, but its bits may be."""

    repeats_data = True

    def _last_for_the_decoder(self, ends_encoded_unit: Value) -> Value:
        """That would end the receiver's input."""
        return Const(0)


class StreamTester(Tester):
    has_frames = False

    def _ends_unit(self, m: Module, sent: Value) -> Value:
        return Const(1)

    def _last_for_the_encoder(self, ends_unit: Value, is_final_unit: Value) -> Value:
        return is_final_unit

    def _padding(self, width: int) -> int:
        return 0


@singledispatch
def make_tester(config: Config) -> Tester:
    raise not_a_config(config)


@make_tester.register
def _(config: FrameConfig) -> Tester:
    return FrameTester(config, make_encoder(config.code), config.frame_bits)


@make_tester.register
def _(config: LinkConfig) -> Tester:
    return LinkTester(config, LinkEncoder(config), config.frame_bits)


@make_tester.register
def _(config: PacketConfig) -> Tester:
    return PacketTester(config, BurstEncoder(config), 8 * config.packet_bytes)


@make_tester.register
def _(config: StreamConfig) -> Tester:
    return StreamTester(config, make_stream_encoder(config.code))
