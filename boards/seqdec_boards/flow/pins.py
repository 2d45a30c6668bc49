"""The boards' pins, where amaranth-boards and the schematics differ, and what a bitstream does with each."""

from collections.abc import Iterator

from amaranth import Const, Module, Signal, Value
from amaranth.build import Attrs, Clock, Pins, PinsN, Platform, Resource, ResourceError
from amaranth.lib import io
from amaranth.vendor import GowinPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.resources import UARTResource
from amaranth_boards.ulx3s import _ULX3SPlatform

from seqdec import SeqdecError

from ..gateware.top import BoardTop


class TangNano9k(GowinPlatform):
    """The LEDs' bank has 1.8 V, which amaranth-boards takes for 3.3."""

    part, family, default_clk = "GW1NR-LV9QN88PC6/I5", "GW1NR-9C", "clk27"
    connectors = ()
    resources = (
        Resource("clk27", 0, Pins("52", dir="i"), Clock(27e6), Attrs(IO_TYPE="LVCMOS33")),
        UARTResource(0, rx="18", tx="17", attrs=Attrs(IO_TYPE="LVCMOS33", PULL_MODE="UP")),
        *(
            Resource("led", number, PinsN(pin, dir="o"), Attrs(IO_TYPE="LVCMOS18"))
            for number, pin in enumerate("10 11 13 14".split())
        ),
    )


def _outputs(platform: Platform, top: BoardTop) -> Iterator[tuple[tuple[str, int], Value]]:
    if isinstance(platform, ICEBreakerPlatform):  # it has two LEDs, and an error belongs on the red one
        yield from ((("led_g", 0), top.leds[0]), (("led_r", 0), top.leds[1]))
    else:
        yield from ((("led", number), light) for number, light in enumerate(top.leds))
    if isinstance(platform, _ULX3SPlatform):
        yield ("wifi_gpio0", 0), Const(1)


def _calm_the_esp32(m: Module, platform: Platform) -> None:
    """With its GPIO0 low, a ULX3S's ESP32 can load a bitstream of its own.

    That is L2 until version 3.1.4, and F1 after. F1 is only pulled up, since a jumper can ground it on older boards.
    L3, which amaranth-boards calls `uart_tx_enable`, is an output of the USB bridge, and must be left alone.
    """
    attributes = Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP", DRIVE="4")
    platform.add_resources([Resource("wifi_gpio0", 0, Pins("L2", dir="o"), attributes)])
    platform.add_resources([Resource("wifi_pull_up", 0, Pins("F1", dir="i"), attributes)])
    m.submodules.wifi_pull_up = pin = io.Buffer("i", platform.request("wifi_pull_up", dir="-"))
    m.d.comb += Signal(name="wifi_level", attrs={"keep": 1}).eq(pin.i)


def connect_pins(m: Module, platform: Platform, top: BoardTop) -> None:
    try:
        uart = platform.request("uart", 0, dir="-")
    except ResourceError:
        raise SeqdecError(f"{type(platform).__name__} has no serial port: add a UARTResource to it") from None
    m.submodules.rx, m.submodules.tx = rx, tx = io.Buffer("i", uart.rx), io.Buffer("o", uart.tx)
    m.d.comb += [top.rx.eq(rx.i), tx.o.eq(top.tx)]
    if isinstance(platform, _ULX3SPlatform):
        _calm_the_esp32(m, platform)
    for resource, value in _outputs(platform, top):
        if resource in platform.resources:
            m.submodules += (pin := io.Buffer("o", platform.request(*resource, dir="-")))
            m.d.comb += pin.o.eq(value)
