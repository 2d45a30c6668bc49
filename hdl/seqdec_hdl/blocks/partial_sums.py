"""An encoder's state as partial sums, which a search can move forward and backward without waiting for a parity tree.

Each output has a register whose bit i is what the path so far adds to that output, i branches on.
"""

from functools import reduce
from operator import xor

from amaranth import Cat, Mux, Value
from amaranth.lib import data

from seqdec import Code


class PartialSums:
    def __init__(self, code: Code) -> None:
        self._code = code
        self._later_taps = [[generator >> 1 for generator in column] for column in zip(*code.generators, strict=True)]
        self.layout = data.StructLayout(
            {f"sums_{output}": max(taps).bit_length() for output, taps in enumerate(self._later_taps)}
        )
        self._inverted = sum(1 << output for output in code.inverted)

    def _split(self, state: Value) -> list[Value]:
        return [self.layout(Value.cast(state))[name] for name in self.layout.members]

    def of_state(self, state: int) -> int:
        """The sums after the input bits `state`, the newest lowest. For k = 1, or else only for zero."""
        return sum(
            (state & taps[0] >> ahead).bit_count() % 2 << field.offset + ahead
            for taps, (_, field) in zip(self._later_taps, self.layout, strict=True)
            for ahead in range(field.width)
        )

    def zero_label(self, state: Value) -> Value:
        """The label of the node's branch for zeros."""
        return Cat(sums[0] if len(sums) else 0 for sums in self._split(state)) ^ self._inverted

    def added(self, bit: Value) -> Value:
        """What a block of input bits adds to the sums of the node that it leads to."""
        return Cat(
            reduce(xor, (Mux(bit[row], taps, 0) for row, taps in enumerate(column)))[: field.width]
            for column, (_, field) in zip(self._later_taps, self.layout, strict=True)
        )

    def advanced(self, state: Value, added: Value) -> Value:
        return Cat(sums >> 1 for sums in self._split(state)) ^ added

    def retreated(self, state: Value, added: Value, zero_label: Value) -> Value:
        """Undoes `advanced`, given the `zero_label` that was shifted out."""
        lowest = zero_label ^ self._inverted
        return Cat(
            Cat(lowest[output], sums)[: len(sums)] for output, sums in enumerate(self._split(Value.cast(state) ^ added))
        )
