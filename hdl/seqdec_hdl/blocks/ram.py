"""Block RAM with one write port and one synchronous read port."""

import re
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import memory


def block_ram(
    m: Module, name: str, shape: ShapeLike, depth: int, content: Sequence[int] = ()
) -> tuple[memory.WritePort, memory.ReadPort]:
    """Add a RAM to `m`. The caller never uses a word that it reads in the clock in which it is written."""
    ram = _add_memory(m, name, shape, depth, content)
    return ram.write_port(), ram.read_port()


def uneven_ram(
    m: Module, name: str, width: int, depth: int, written: int, read: int
) -> tuple[list[memory.WritePort], list[memory.ReadPort]]:
    """A RAM that is `written` and `read` so many words at once. Give each side's ports to `at_neighbours`."""
    ram = _add_memory(m, name, width, depth, ())
    return [ram.write_port() for _ in range(written)], [ram.read_port() for _ in range(read)]


def at_neighbours(
    m: Module, ports: Sequence[memory.WritePort | memory.ReadPort], address: Value, enable: Value
) -> Value:
    """Point the ports at the words of one wide word, which lets Yosys merge them. Returns their data."""
    for place, port in enumerate(ports):
        m.d.comb += [port.addr.eq(Cat(Const(place, range(len(ports))), address)), port.en.eq(enable)]
    return Cat(port.data for port in ports)


def _add_memory(m: Module, name: str, shape: ShapeLike, depth: int, content: Sequence[int]) -> memory.Memory:
    # The attribute keeps Yosys from wrapping the RAM in logic that settles a read of the word being written.
    ram = memory.Memory(shape=shape, depth=depth, init=content, attrs={"no_rw_check": 1})
    m.submodules[name] = ram
    return ram


def without_bypasses(rtlil: str) -> str:
    """Yosys heeds that attribute only when it reads Verilog. This says the same in RTLIL, which it reads far faster."""
    names = "|".join(map(re.escape, set(re.findall(r"attribute \\no_rw_check 1\n +memory .* \\(\S+)\n", rtlil))))
    port = rf'(cell \$memrd_v2 .*\n +parameter \\MEMID "\\\\(?:{names})"\n(?:.*\n)*?.*COLLISION_X_MASK \d+\')([01]*)'
    return re.sub(port, lambda found: found[1] + "1" * len(found[2]), rtlil)


def pinned(m: Module, value: Value) -> Signal:
    """`value` on a net that synthesis must keep, so that a late signal joins it last.

    Synthesis takes a block RAM's output to be early, when it takes most of a clock.
    """
    net = Signal(value.shape(), attrs={"keep": 1})
    m.d.comb += net.eq(value)
    return net
