"""The datasheets of the encoder and of a link's two ends."""

from dataclasses import asdict

from seqdec import LinkConfig
from seqdec.codes.crc import data_bits_of
from seqdec.codes.table import describe_code
from seqdec.link.markers import WINDOW
from seqdec.support.words import counted

from ..families import words_for
from .axi_link import AxiEncoder, AxiReceiver, AxiTransmitter
from .datasheet import Facts
from .decoder_datasheet import code_notes, crc_check_note, crc_notes, settings_of, symbol_notes, waking_note
from .diagram import FRAMES, PACED

_SCRAMBLED = ", XORed with the CCSDS sequence, which starts anew in each frame with FF 48 0E C0"
_SENT = ["A symbol is one bit. seqdec's decoders take a 1 as the high or the positive level."]


def _on_the_air(config: LinkConfig) -> str:
    sent = f"{config.frame_symbols:,} code symbols"
    if config.rules.length:
        sent = f"the {config.rules.length} symbols of the marker, highest bit first, then {sent}"
    if config.scramble:
        sent += _SCRAMBLED
    frame = f"{config.data_bits // 8:,} bytes"
    if config.crc:
        frame += f" of data, and a CRC of {config.crc} bits"
    return f"A frame is {frame}. On the air it is {sent}. Frames follow each other with no gap."


def _encoder_behaviour(core: AxiEncoder) -> str:
    if not (core.crc and core.frame_bits):
        return core.words.encoder_behaviour
    data_bits = data_bits_of(core.frame_bits, core.crc)
    beats, left_over = divmod(data_bits, core.code.k)
    text = f"The input is each frame's data: {counted(data_bits, 'bit')} in {counted(beats + bool(left_over), 'beat')}."
    if left_over:
        text += f" Of the last beat, the core uses only the lowest {counted(left_over, 'bit')}."
    return (
        f"{text} `s_axis_tlast` marks the last of these beats. The input then waits while the core appends a CRC of "
        f"{core.crc} bits. The code's own encoder takes the data and the CRC as one frame. "
        f"{core.words.encoder_behaviour}"
    )


def encoder_datasheet(core: AxiEncoder) -> Facts:
    words = core.words
    return Facts(
        instance="encoder",
        summary=f"The encoder of {words.title}",
        behaviour=_encoder_behaviour(core),
        settings={**describe_code(core.code), "frame_bits": core.frame_bits, "crc": core.crc, **words.settings},
        symbols=_SENT + code_notes(words) + crc_notes(core.crc),
        latency=words.encoder_latency,
        diagram=FRAMES,
    )


def transmitter_datasheet(core: AxiTransmitter) -> Facts:
    config = core.config
    words = words_for(config.code)
    behaviour = (
        f"{_on_the_air(config)} Bytes are counted from reset, not marked. The core is silent until the first frame is "
        "whole. From then on it has a beat ready in every clock, and sends a frame of zeros whenever it has no whole "
        "frame of data. The receiver puts those out like any other, so give your frames a header that is not zero."
    )
    if config.crc:
        behaviour += " The input is the data alone. The core appends the CRC, to a frame of zeros too."
    settings = {
        **describe_code(config.code),
        "frame_bits": config.frame_bits,
        "crc": config.crc,
        **asdict(config.envelope),
        **words.settings,
    }
    return Facts(
        instance="transmitter",
        summary="A link's transmitter",
        behaviour=behaviour,
        settings=settings,
        symbols=_SENT + code_notes(words) + crc_notes(config.crc),
        latency="The first symbol comes out 4 clocks after the first frame's last byte came in.",
        diagram=FRAMES,
    )


def _finding_frames(config: LinkConfig) -> str:
    rules = config.rules
    if not rules.length:
        return "They are counted from reset."
    text = (
        "The output starts with the first whole frame, in either polarity, and from there keeps step with the "
        "transmitter. The core follows slips and flips, and searches no frame after "
        f"{counted(rules.blinding_misses, 'missed marker')} in a row."
    )
    if rules.waits:
        text += f" Each frame waits {rules.length + WINDOW} symbols for the next marker."
    return text


def receiver_datasheet(core: AxiReceiver) -> Facts:
    config = core.config
    words = words_for(config.code)
    pace = "bursts of 16 beats, and on average one in two clocks" if core.branch_beats else "up to a symbol a clock"
    lost = (
        f"if it has not been decoded when {config.slots + 1} more have come, or within {config.decoder.budget:,} steps"
    )
    if config.decoder.judges:
        lost += ", or if it lacks the evidence"
    behaviour = (
        f"{_on_the_air(config)} {_finding_frames(config)} The input never waits, and takes {pace}. "
        f"A frame comes out as zeros, with `m_axis_tuser` set on every byte, {lost}. "
        "A consumer that stalls for longer gets erased frames, too."
    )
    if config.crc:
        behaviour += f" {crc_check_note(config.decoder)}"
    start = "the wait for the next marker" if config.rules.waits else "its last symbol"
    latency = (
        f"In an idle core, a frame without errors begins to come out about {core.latency:,} clocks after {start}. "
        "Noise adds steps to that, and so do the frames that wait before it."
    )
    return Facts(
        instance="receiver",
        summary="A link's receiver",
        behaviour=behaviour,
        settings=settings_of(config, words),
        symbols=symbol_notes(config, either_polarity=config.rules.length > 0)
        + code_notes(words)
        + crc_notes(config.crc),
        latency=latency,
        diagram=PACED,
        reset_notes=waking_note(config.decoder),
    )
