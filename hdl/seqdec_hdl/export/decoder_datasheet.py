"""What a decoder's datasheet says."""

import numpy as np

from seqdec import MODES, Config, FrameConfig, get_crc
from seqdec.codes.convolutional.code import convolutional
from seqdec.evidence.rule import evidence_rule
from seqdec.storage import config_to_dict

from ..cores import tests_ends
from ..family import CodeWords
from ..ports import data_beat_count, input_beat_count
from ..wrappers.judge import has_judge, tests_dropouts
from .axi import AxiFrameDecoder, AxiStreamDecoder
from .datasheet import Facts
from .diagram import FRAMES, PACED
from .module import AxiModule

_COUNTED = (
    "Frames are counted from reset, so a beat that is lost or doubled spoils all later ones, often without a flag. "
    "A core made with `--input-last` recovers."
)
_MARKED = (
    "`s_axis_tlast` marks each frame's last beat. A frame of any other length comes out as zeros with `m_axis_tuser` "
    "set, and the next is decoded as usual. Two frames with no `tlast` between them come out as two such frames."
)
_UNUSED_BITS = "The bits of `tdata` that carry nothing are ignored on the way in, and zero on the way out."


# What all datasheets share.


def settings_of(config: Config, words: CodeWords) -> dict[str, object]:
    return {**config_to_dict(config), "metric": config.bit_metric, **words.settings}


def _number_format(config: Config) -> str:
    width = config.soft_bits
    place = ""
    if config.bit_metric.has_erasures:
        width -= 1
        place = ", above its erasure mark,"
    if width == 1:
        return f"A symbol{place} is a hard decision: 1 stands for the code symbol 1."
    middle = (1 << width - 1) - 0.5
    level = 2 ** (width - 2)
    return (
        f"A symbol's {width} bits{place} are in offset binary: 0 is a sure 0, and {(1 << width) - 1} a sure 1. "
        "From two's complement, with positive for 1, invert the highest bit. "
        f"The best level puts a noiseless symbol {level} from the middle, so that zeros average "
        f"{middle - level:g} and ones {middle + level:g}. Clip what lies beyond the range; it must not wrap. "
        "The core has no gain control."
    )


def symbol_notes(config: Config, either_polarity: bool = False) -> list[str]:
    if either_polarity:
        polarity = "The receiver finds the polarity by itself."
    elif config.bit_metric.has_erasures:
        polarity = "If the demodulator has the other polarity, invert every bit but the mark."
    else:
        polarity = "If the demodulator has the other polarity, invert every bit."
    return [_number_format(config), polarity]


def code_notes(words: CodeWords) -> list[str]:
    return [*words.conventions, _UNUSED_BITS]


def crc_notes(width: int | None) -> list[str]:
    """All that the other end needs to know of it."""
    if width is None:
        return []
    crc = get_crc(width)
    check = crc.compute([np.unpackbits(np.frombuffer(b"123456789", np.uint8))])[0]
    polynomial, initial, final_xor, of_the_digits = (
        f"0x{value:0{width // 4}X}" for value in (crc.polynomial, crc.initial, crc.final_xor, check)
    )
    return [
        f"Each frame's last {width} bits are the {crc.name} of the data before them, with its highest bit first. "
        f"Its polynomial is {polynomial}, its initial value {initial} and its final XOR {final_xor}, and nothing is "
        f'reflected. For the ASCII text "123456789" it is {of_the_digits}.'
    ]


def crc_check_note(config: FrameConfig) -> str:
    return (
        f"The core checks each frame's {config.crc}-bit CRC, and puts out only the {config.data_bits:,} bits of data. "
        "A frame that fails the CRC is erased too, and has `status_crc_failed` set. "
        f"About one wrong codeword in {1 << (config.crc or 0):,} has the right CRC, and passes without a flag."
    )


def waking_note(config: FrameConfig) -> list[str]:
    timing = config.search.timing
    if timing is None or timing.after_reset == 0:
        return []
    return [f"For {timing.after_reset:,} clocks after it the core clears its tables, and the first frame waits."]


def _input_notes(config: Config, words: CodeWords) -> list[str]:
    notes = symbol_notes(config) + code_notes(words) + crc_notes(config.crc)
    if config.mode:
        notes.append("Symbols come in transmitted order, and the first must start a frame.")
    if config.puncture:
        notes.append("The core takes whole branches: put a symbol marked as erased wherever the pattern left one out.")
    return notes


def _control_notes(core: AxiModule) -> list[str]:
    if all(port.usual is None for port in core.ports.values()):
        return []
    return ["The `control` ports are read as each frame or stream starts. They must all be driven."]


# Frames.


def _evidence(config: FrameConfig) -> str:
    if not config.judges:
        return "Any codeword that the search reaches is passed, even if noise would fit as well."
    rule = evidence_rule(config)
    if not has_judge(config):
        most = rule.credit(config.frame_symbols)
        return f"Treat a frame with `status_corrected` above {most:,} as erased too, or make the core with `--judge`."
    text = f"So does one whose codeword has under {config.least_evidence:g} bits of evidence"
    if config.crc:
        text += f" (the CRC counts for {config.crc})"
    if tests_dropouts(config):
        text += f", or whose bits outnumber the surviving symbols by more than {rule.most_debt} over some stretch"
    text += "."
    if tests_ends(config):
        text += " So does one whose first or last branches fit badly, as in a fade."
    return text


def _frame_behaviour(core: AxiFrameDecoder) -> str:
    config = core.config
    decoder = core.decoder
    framing = _MARKED if core.input_last else _COUNTED
    wrong_frames = f"A frame can still be wrong without a flag. {core.words.wrong_frames}"
    if config.crc:
        wrong_frames = crc_check_note(config)
    how_often = config.code.wrong_frames_note(config.crc, has_judge(config), not config.bit_metric.has_one_strength)
    if how_often:
        wrong_frames += f" {how_often}"
    return (
        f"A frame is {input_beat_count(config):,} beats in{core.words.frame_extent}, and "
        f"{data_beat_count(config):,} beats out. {framing} "
        f"The core holds up to {core.frames_held} frames. Loading and unloading overlap with the search, which makes "
        f"{decoder.pace}: the time that a frame takes depends on its noise. A frame that can't be decoded within "
        f"{config.budget:,} steps comes out as {decoder.filling}, with `m_axis_tuser` set on every beat. "
        f"{_evidence(config)} {wrong_frames}"
    )


def frame_datasheet(core: AxiFrameDecoder) -> Facts:
    config = core.config
    notes = _control_notes(core)
    if "control_table_write" in core.ports and has_judge(config):
        notes.append("The evidence is weighed for this table's scale and bias, so keep those in any that you load.")
    if config.mode and MODES[config.mode].distrusts_zeros:
        notes.append("Treat a frame of all zeros as erased: noise decodes to it far more often than to any other.")
    latency = (
        f"In an idle core, a frame without errors begins to come out about {core.latency:,} clocks after its last beat "
        f"came in. Noise adds steps to that, up to the budget of {config.budget:,}."
    )
    return Facts(
        instance="decoder",
        summary=f"A sequential decoder for {core.words.title}",
        behaviour=_frame_behaviour(core),
        settings=settings_of(config if has_judge(config) else config.with_options(judge=False), core.words),
        symbols=_input_notes(config, core.words),
        latency=latency,
        diagram=FRAMES,
        port_notes=notes,
        reset_notes=waking_note(config),
    )


# Streams.


def stream_datasheet(core: AxiStreamDecoder) -> Facts:
    config = core.config
    behaviour = (
        f"{core.decoder.behaviour} Nothing checks a stream's last {convolutional(config.code).memory} branches, "
        "so they can be wrong without a flag: end the data with that many of padding."
    )
    latency = (
        f"Without errors, a bit comes out about {core.latency} clocks after the branch that lies "
        f"{config.delay_branches:,} behind it came in. Noise adds the time that branches wait in "
        "the buffer. After `s_axis_tlast`, the rest comes at up to a branch a clock."
    )
    return Facts(
        instance="decoder",
        summary=f"A sequential decoder for {core.words.title}",
        behaviour=behaviour,
        settings=settings_of(config, core.words),
        symbols=_input_notes(config, core.words),
        latency=latency,
        diagram=PACED,
        port_notes=_control_notes(core),
    )
