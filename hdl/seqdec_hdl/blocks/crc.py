"""The model's CRCs as Amaranth's, for beats whose first bit is the lowest."""

from amaranth import Module, Value
from amaranth.lib.crc import Algorithm, Processor

from seqdec import Crc


def algorithm_of(crc: Crc) -> Algorithm:
    return Algorithm(
        crc_width=crc.width,
        polynomial=crc.polynomial,
        initial_crc=crc.initial,
        reflect_input=False,
        reflect_output=False,
        xor_output=crc.final_xor,
    )


def add_processor(m: Module, crc: Crc, beat: Value, valid: Value, start: Value) -> Processor:
    """It takes `beat` while `valid` is set. `start` begins a frame, whose first beat may come in the same clock."""
    m.submodules.crc = processor = algorithm_of(crc)(data_width=len(beat)).create()
    m.d.comb += [
        processor.data.eq(beat[::-1]),  # it takes a word's highest bit first
        processor.valid.eq(valid),
        processor.start.eq(start),
    ]
    return processor
