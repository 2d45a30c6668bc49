"""Every block declares its ports, and is driven as it says."""

import pytest
from amaranth import Fragment, Module, Signal, Value
from amaranth.hdl._ast import SignalSet
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from seqdec import make_config
from seqdec_boards.gateware.top import BoardTop
from seqdec_hdl import Transmitter, make_decoder, make_module, make_receiver
from seqdec_hdl.export.axi_link import AxiTransmitter
from seqdec_hdl.export.module import AxiModule

DESIGNS = {
    "runs": lambda: make_decoder(make_config(cross_runs=True, lanes=2, code="qli-6", quick_look=True)),
    "soft": lambda: make_module(make_config(mode="wspr"), runtime_settings=True, input_last=True),
    "bucket": lambda: make_decoder(make_config(algorithm="bucket")),
    "dsouza": lambda: make_decoder(make_config(algorithm="dsouza", queue="systolic")),
    "board": lambda: BoardTop(make_config(stream=True, realign=True), 12e6, 115_200, "any"),
    "two-way": lambda: make_decoder(make_config(algorithm="two-way", code="odp-bi-31")),
    "soft two-way": lambda: make_decoder(make_config(algorithm="two-way", code="odp-bi-31", soft_bits=4)),
    "receiver": lambda: make_module(make_config(link=True, soft_bits=4), input_clock=True),
    "fano receiver": lambda: make_receiver(make_config(link=True, algorithm="fano", judge=False), branch_beats=True),
    "transmitter": lambda: AxiTransmitter(make_config(link=True)),
    "wide transmitter": lambda: Transmitter(make_config(link=True), branch_beats=True),
    "checked": lambda: make_decoder(make_config(crc=8, soft_bits=3), runtime_settings=True),
    "checking receiver": lambda: make_receiver(make_config(link=True, algorithm="fano", crc=8)),
    "transmitter with a CRC": lambda: Transmitter(make_config(link=True, crc=8)),
    "pac": lambda: make_decoder(make_config(code="pac-64-32", soft_bits=4)),
    "pac transmitter": lambda: Transmitter(make_config(link=True, code="pac-64-32")),
    "link board": lambda: BoardTop(make_config(link=True, soft_bits=3), 12e6, 115_200, "any"),
}


def driven(fragment):
    own = [statements._lhs_signals() for statements in fragment.statements.values()]
    return SignalSet(
        signal for signals in (*own, *(driven(part) for part, *_ in fragment.subfragments)) for signal in signals
    )


def faults(fragment, everywhere):
    block = next((it for it in fragment.origins or () if not type(it).__module__.startswith("amaranth")), None)
    if isinstance(block, wiring.Component):
        inside = driven(fragment)
        for path, member, port in block.signature.flatten(block):
            signal = Value.cast(port)
            if signal in everywhere and (signal in inside) != (member.flow == Out):
                yield f"{type(block).__name__}.{'.'.join(path)}"
    elif block and not isinstance(block, AxiModule):  # that is the top, whose ports have AXI's names
        yield type(block).__name__
    for part, *_ in fragment.subfragments:
        yield from faults(part, everywhere)


def check(design):
    fragment = Fragment.get(design, None)
    return list(faults(fragment, driven(fragment)))


@pytest.mark.parametrize("name", DESIGNS)
def test_outputs_are_driven_from_inside_and_inputs_from_outside(name):
    assert check(DESIGNS[name]()) == []


def test_a_wrong_direction_is_noticed():
    class Backward(wiring.Component):
        a: In(1)
        b: Out(1)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.a.eq(Signal())
            return m

    m = Module()
    m.submodules.block = block = Backward()
    m.d.comb += block.b.eq(1)
    assert check(m) == ["Backward.a", "Backward.b"]
