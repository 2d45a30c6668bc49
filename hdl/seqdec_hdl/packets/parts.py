"""What several parts of a packet link need."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from seqdec import PacketConfig, SeqdecError
from seqdec.kinds import check_config
from seqdec.link.packets.config import SAMPLE_BITS
from seqdec.link.packets.framing import COUNTS

from ..blocks.pipeline import later

HEADER = data.StructLayout({"number": range(COUNTS), "is_last": 1, "is_first": 1, "version": 2})
SAMPLE = data.StructLayout({"valid": 1, "sample": SAMPLE_BITS})
"""The receiver's input, which never waits."""


def check_packets(config: PacketConfig) -> None:
    check_config(config, PacketConfig)
    if config.code.n != 2:
        raise SeqdecError(f"the cores for packets take PAC codes and codes of rate 1/2, not {config.code}")
    if config.frame_bits % 8:
        raise SeqdecError(f"the cores for packets take frames of whole bytes, not of {config.frame_bits:,} bits")


def place_bits(config: PacketConfig) -> int:
    """Samples are counted modulo twice the buffer, so that the age of any sample in it can be told."""
    return (2 * config.buffer_branches).bit_length()


def quantiser_clocks(bits: int) -> int:
    return bits


def quantise(m: Module, name: str, deviation: Value, steps: list[Value], bits: int) -> Value:
    """A symbol of so many `bits`, that counts the whole steps in a signed `deviation` up or down from the middle.

    This is a long division with a clock for each bit, which saturates by itself. `steps` has the size of a step for
    each of the clocks after the first.
    """
    rest = later(m, abs(deviation), name=f"{name}_size")
    count: Value = Cat()
    for stage, step in enumerate(steps[: bits - 1]):
        smaller = rest - step.shift_left(bits - 2 - stage)
        fits = ~smaller[-1]
        count = later(m, Cat(fits, count), name=f"{name}_count_{stage}")
        next_rest = Signal(len(rest), name=f"{name}_rest_{stage}", reset_less=True)
        m.d.sync += next_rest.eq(Mux(fits, smaller, rest))
        rest = next_rest
    is_negative = later(m, deviation[-1], quantiser_clocks(bits), name=f"{name}_is_negative")
    return Cat(count ^ is_negative.replicate(bits - 1), ~is_negative)
