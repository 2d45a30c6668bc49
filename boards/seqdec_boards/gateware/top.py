"""Everything in a bitstream but its clock and its pins."""

import json
import zlib

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from seqdec import Config, FrameConfig, PacketConfig, SeqdecError
from seqdec.storage import config_to_dict
from seqdec.support import SPEED, flag, options_of
from seqdec_hdl.cores import Lanes, core_of_an_engine

from ..noise import has_gaussian_noise
from ..protocol import VERSION
from .rig import Rig
from .server import Server
from .uart import LEAST_DIVISOR, Uart

LEDS = 4


def uart_divisor(clock_hz: float, baud: int) -> int:
    divisor = round(clock_hz / max(baud, 1))
    if baud < 300 or divisor < LEAST_DIVISOR or abs(clock_hz / divisor / baud - 1) > 0.025:
        raise SeqdecError(f"a clock of {clock_hz / 1e6:g} MHz can't make {baud:,} baud: try --baud 115200")
    return divisor


class BoardTop(wiring.Component):
    """rx, tx <--> uart <--> server <--> rig: a decoder that is fed either by the host or by the tester.

    `leds`: blinks while the tester runs; a wrong bit had no flag; a bit was flagged; a request is being served.
    """

    def __init__(self, config: Config, clock_hz: float, baud: int, board: str) -> None:
        if isinstance(config, PacketConfig) and config.is_timed:
            raise SeqdecError(
                "a board's tester waits for a packet receiver, and reports its speed: drop --speed-factor"
            )
        crc = config.crc
        self.config = config = config.bare  # the host judges, and checks any CRC
        self._divisor = uart_divisor(clock_hz, baud)
        self.clock_hz = clock_hz
        self._core = core_of_an_engine(config)
        if config.beat_branches > 1 or isinstance(self._core, Lanes):
            faster = ", ".join(flag(name) for name, option in options_of(FrameConfig).items() if option.group == SPEED)
            raise SeqdecError(
                f"a board's link feeds one decoder a branch at a time: {faster} are for `seqdec generate`"
            )
        description = {"protocol": VERSION, "board": board, "clock_hz": round(clock_hz)}
        description["config"] = config_to_dict(config)
        if crc:
            description["crc"] = crc
        if has_gaussian_noise(config):
            description["gaussian"] = True
        self._description = zlib.compress(json.dumps(description, separators=(",", ":")).encode(), 9)
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "leds": Out(LEDS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart = uart = Uart(self._divisor)
        m.submodules.rig = rig = Rig(self._core)
        m.submodules.server = server = Server(rig.signature, self._description, has_gaussian_noise(self.config))
        m.d.comb += [
            uart.rx.eq(self.rx),
            self.tx.eq(uart.tx),
        ]
        m.d.comb += [
            server.arrived.eq(uart.arrived),
            server.byte.eq(uart.received),
        ]
        wiring.connect(m, server.bytes, uart.send)
        wiring.connect(m, server.rig, rig)
        tester = rig.tester
        lights = tester.counters.clocks[int(self.clock_hz).bit_length() - 2], tester.saw_error, tester.saw_flag
        m.d.sync += self.leds.eq(Cat(*(rig.testing & light for light in lights), server.busy))
        return m
