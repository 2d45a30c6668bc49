"""Everything in a bitstream but its clock and its pins."""

import json
import zlib

from amaranth import Array, Cat, EnableInserter, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from seqdec import Config, SeqdecError, StreamConfig
from seqdec.storage import config_to_dict
from seqdec_hdl import make_decoder
from seqdec_hdl.figures import figures

from ..noise import NOISE_BITS
from ..protocol import BUFFER_BITS, COUNTERS, FIGURE_BITS, REPORT_FIGURES, SLICE_CLOCKS, VERSION, Command
from .link import Receiver, Transmitter
from .tester import SETTINGS, Tester
from .uart import LEAST_DIVISOR, Uart

_POWER_ON_P = 0.02
LEDS = 4


def uart_divisor(clock_hz: float, baud: int) -> int:
    divisor = round(clock_hz / max(baud, 1))
    if baud < 300 or divisor < LEAST_DIVISOR or abs(clock_hz / divisor / baud - 1) > 0.025:
        raise SeqdecError(f"a clock of {clock_hz / 1e6:g} MHz can't make {baud:,} baud: try --baud 115200")
    return divisor


class BoardTop(wiring.Component):
    """A decoder that is fed either by the host or by the tester. The tester runs from power-on.

    The decoder's clock is enabled only while a branch is at hand and its output has room. So however slow the
    link is, the decoder sees the same clocks as in a simulation, and a stream overflows just where the model's does.

    `leds`: blinks while the tester runs; a wrong bit had no flag; a bit was flagged; a request is being served.
    """

    def __init__(self, config: Config, clock_hz: float, baud: int, board: str) -> None:
        config = config.bare  # the host judges
        self.config, self._divisor, self._clock_hz = config, uart_divisor(clock_hz, baud), clock_hz
        if config.beat_branches > 1 or (getattr(config, "lanes", None) or 1) > 1:
            raise SeqdecError(
                "a board's link feeds one decoder a branch at a time: "
                "--lanes, --cross-runs and --port-branches are for `seqdec generate`"
            )
        self._core = make_decoder(config)
        description = {
            "protocol": VERSION,
            "board": board,
            "clock_hz": round(clock_hz),
            "config": config_to_dict(config),
        }
        self._description = zlib.compress(json.dumps(description, separators=(",", ":")).encode(), 9)
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "leds": Out(LEDS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, core, tester = self.config, self._core, Tester(self.config)
        m.submodules.uart = uart = Uart(self._divisor)
        m.submodules.receiver = receiver = Receiver()
        m.submodules.transmitter = answer = Transmitter(self._description)
        m.d.comb += [uart.rx.eq(self.rx), self.tx.eq(uart.tx)]
        m.d.comb += [receiver.arrived.eq(uart.arrived), receiver.byte.eq(uart.received)]
        wiring.connect(m, answer.bytes, uart.send)

        # The bench: all that stands still while `running` is low.
        bench = Module()
        bench.submodules.core, bench.submodules.tester = core, tester
        running, restart, testing = Signal(), Signal(init=1), Signal(init=1)
        m.submodules.bench = ResetInserter(restart)(EnableInserter(running)(bench))
        word, has_word, due = Signal.like(tester.word), Signal(), Signal(init=1)
        taken = core.i.valid & core.i.ready
        if isinstance(config, StreamConfig) and config.speed_factor > 1:
            pause = Signal(range(config.speed_factor))
            bench.d.sync += [
                pause.eq(Mux(due, config.speed_factor - 1, pause - 1)),
                due.eq(Mux(due, ~taken, pause == 1)),
            ]
        settings = Signal(SETTINGS, init={"threshold": round(_POWER_ON_P * 2**NOISE_BITS)})
        m.d.comb += [
            core.i.valid.eq(due & Mux(testing, tester.valid, has_word)),
            core.i.payload.eq(Mux(testing, tester.word, word)),
            core.o.ready.eq(1),
            tester.settings.eq(settings),
            tester.taken.eq(testing & due & tester.valid & core.i.ready),
            tester.stepped.eq(core.move.valid),
            tester.delivered.eq(core.o.valid),
            tester.output.eq(core.o.payload),
        ]

        # What an answer can hold. The decoder stops as it hands over a bit, but a frame's report leaves with its last.
        results = figures(core, tester.counters["steps"])
        if not isinstance(config, StreamConfig):
            live, results = results, [Signal(value.shape(), name="held_figure") for value in results]
            with bench.If(core.o.valid & core.o.ready):
                bench.d.sync += [held.eq(value) for held, value in zip(results, live, strict=True)]
        report = [tester.counters["clocks"], *results]
        figure, place = Signal(range(REPORT_FIGURES + len(COUNTERS))), Signal(range(max(FIGURE_BITS, SETTINGS.size)))
        chosen, chosen_byte = Signal(FIGURE_BITS), Signal(8)
        m.d.sync += chosen.eq(Array([*report, *tester.counters.values()])[figure])
        m.d.sync += chosen_byte.eq(chosen.word_select(place[3:], 8))

        request, output, has_output = receiver.header, Signal.like(tester.output), Signal()
        greeted, words_left, plays_out, time_used = Signal(), Signal(16), Signal(), Signal(SLICE_CLOCKS.bit_length())
        is_repeat, is_next, nearly_full = Signal(), Signal(), Signal()
        m.d.sync += [
            restart.eq(0),
            nearly_full.eq(~answer.clear & (answer.length >= BUFFER_BITS - 512)),
            answer.append.eq(0),
            time_used.eq(time_used + ~time_used[-1]),
            is_repeat.eq(greeted & (request.number == answer.number)),
            is_next.eq(greeted & (request.number == (answer.number + 1)[:8])),
        ]

        def shift_in(state: str, register: Signal, then: str) -> None:
            """States that fill `register` from the request. Each bit takes three clocks to come out of the RAM."""
            with m.State(state):
                m.d.comb += receiver.advance.eq(1)
                m.d.sync += [register.eq(Cat(register[1:], receiver.bit)), place.eq(place + 1)]
                m.next = f"{state}: address"
            with m.State(f"{state}: address"):
                m.next = f"{state}: data"
            with m.State(f"{state}: data"):
                m.next = state
                with m.If(place == len(register)):
                    m.next = then

        with m.FSM():
            with m.State("listen"):
                m.d.comb += receiver.listening.eq(1)
                m.d.sync += [running.eq(testing), place.eq(0), time_used.eq(0)]
                with m.If(receiver.complete):
                    with m.If((request.command == Command.HELLO) | is_next):
                        m.next = "obey"
                    with m.Elif(is_repeat):
                        m.next = "answer"
            with m.State("obey"):
                m.d.comb += answer.clear.eq(1)
                m.d.sync += [answer.number.eq(request.number), answer.taken.eq(0), answer.describe.eq(0), running.eq(0)]
                m.d.sync += [words_left.eq(request.count), plays_out.eq(request.command == Command.PLAY_OUT)]
                m.d.sync += figure.eq(REPORT_FIGURES)
                with m.Switch(request.command):
                    with m.Case(Command.HELLO):
                        m.d.sync += [answer.describe.eq(1), greeted.eq(1), restart.eq(1), testing.eq(0)]
                        m.d.sync += [has_word.eq(0), has_output.eq(0)]
                        m.next = "answer"
                    with m.Case(Command.PLAY, Command.PLAY_OUT):
                        m.next = "choose"
                    with m.Case(Command.TEST):
                        m.next = "settings"
                    with m.Case(Command.READ):
                        m.next = "figure"
                    with m.Default():
                        m.next = "answer"
            shift_in("settings", settings.as_value(), "test")
            with m.State("test"):
                m.d.sync += [restart.eq(1), testing.eq(1)]
                m.next = "answer"

            with m.State("choose"):
                m.d.sync += [place.eq(0), figure.eq(0)]
                with m.If(has_output):
                    m.d.sync += has_output.eq(0)
                    m.next = "output"
                with m.Elif(time_used[-1] | nearly_full | testing):
                    m.next = "answer"
                with m.Elif(~has_word & (words_left != 0)):
                    m.d.sync += [words_left.eq(words_left - 1), answer.taken.eq(answer.taken + 1), has_word.eq(1)]
                    m.next = "word"
                with m.Elif(has_word | plays_out):
                    m.next = "run"
                with m.Else():
                    m.next = "answer"
            shift_in("word", word[: len(core.i.payload.as_value())], "choose")
            with m.State("run"):
                m.d.sync += running.eq(1)
                m.next = "running"
            with m.State("running"):
                m.d.sync += [has_output.eq(core.o.valid), output.eq(core.o.payload), has_word.eq(has_word & ~taken)]
                with m.If(taken | core.o.valid | time_used[-1]):
                    m.d.sync += running.eq(0)
                    m.next = "choose"
            with m.State("output"):
                m.d.sync += [
                    answer.append.eq(1),
                    answer.bit.eq(output.bit_select(place[: (len(output) - 1).bit_length()], 1)),
                    place.eq(place + 1),
                ]
                with m.If(place == len(output) - 1):
                    m.d.sync += place.eq(0)
                    m.next = "choose"
                    with m.If(output[-1]):
                        m.next = "figure"

            with m.State("figure"):
                m.next = "figure: byte"
            with m.State("figure: byte"):
                m.next = "figure: bit"
            with m.State("figure: bit"):
                m.d.sync += [
                    answer.append.eq(1),
                    answer.bit.eq(chosen_byte.bit_select(place[:3], 1)),
                    place.eq(place + 1),
                ]
                m.next = "figure"
                with m.If(place == FIGURE_BITS - 1):
                    m.d.sync += [place.eq(0), figure.eq(figure + 1)]
                    with m.If(figure == REPORT_FIGURES - 1):
                        m.next = "choose"
                    with m.Elif(figure == REPORT_FIGURES + len(COUNTERS) - 1):
                        m.next = "answer"

            with m.State("answer"):
                m.d.comb += answer.start.eq(1)
                m.d.sync += running.eq(testing)
                m.next = "answering"
            with m.State("answering"), m.If(~answer.busy):
                m.next = "listen"

        blink = tester.counters["clocks"][int(self._clock_hz).bit_length() - 2]
        m.d.sync += self.leds.eq(
            Cat(testing & blink, testing & tester.saw_error, testing & tester.saw_flag, ~receiver.listening)
        )
        return m
