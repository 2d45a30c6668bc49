"""The datasheets of a packet link's two ends."""

from seqdec import PacketConfig
from seqdec.codes.table import describe_code
from seqdec.link.packets.config import MARKER_SYMBOLS
from seqdec.link.packets.framing import CRC_BYTES, HEADER_BYTES, MOST_PACKET_BYTES, VERSION
from seqdec.support.words import counted

from ..families import words_for
from .axi_packets import AxiPacketReceiver, AxiPacketTransmitter
from .datasheet import Facts
from .decoder_datasheet import settings_of, waking_note
from .diagram import BURST, PACED

_SAMPLES = [
    "A sample is an unsigned number of 8 bits, one for each symbol. From two's complement, invert the highest bit.",
    "The core finds the polarity, the level and the offset of each frame by itself.",
    "A noiseless symbol may lie from 6 to 48 away from the signal's mean, as long as little of the noise is clipped.",
    "Clip what lies beyond the range; it must not wrap. Narrower samples can go into the lowest bits.",
]
_COUNTERS = "The counters start from zero and wrap around. They follow a packet's last beat by a clock."


def _on_the_air(config: PacketConfig) -> str:
    return (
        f"A packet has 1 to {MOST_PACKET_BYTES:,} bytes, and is sent as a burst that stands alone, in version "
        f"{VERSION} of seqdec's packet format. A CRC of {CRC_BYTES} bytes is appended, and the result is cut into "
        f"{counted(config.frame_bytes - HEADER_BYTES, 'byte')} for each frame. On the air a frame is a marker of "
        f"{MARKER_SYMBOLS} symbols and {config.decoder.frame_symbols:,} scrambled code symbols."
    )


def transmitter_datasheet(core: AxiPacketTransmitter) -> Facts:
    config = core.config
    words = words_for(config.code)
    behaviour = (
        f"{_on_the_air(config)} The core is silent between bursts. A burst starts once its first frame is encoded, "
        "and from then on there is a symbol in every clock, so the modulator sets the pace. If the source is slower "
        "than that within a packet, the core fills in with frames of zeros, which cost only time. "
        "A packet that is too long is sent all the same, and the receiver marks it as bad."
    )
    if core.preamble:
        behaviour += f" Each burst begins with a preamble of {counted(core.preamble, 'alternating symbol')}."
    settings = {**describe_code(config.code), "frame_bits": config.frame_bits, "preamble": core.preamble}
    return Facts(
        instance="transmitter",
        summary="A packet transmitter",
        behaviour=behaviour,
        settings=settings | dict(words.settings),
        symbols=["A symbol is one bit. The receiver takes either polarity.", *words.conventions],
        latency="A burst starts once the bytes for its first frame have come in, and that frame has been encoded.",
        diagram=BURST,
        port_notes=[
            "`key` comes straight from a register, and falls when the modulator takes a burst's last symbol. "
            "Hold the radio on for as long as the modulator still needs to send that."
        ],
    )


def receiver_datasheet(core: AxiPacketReceiver) -> Facts:
    config = core.config
    words = words_for(config.code)
    behaviour = (
        f"{_on_the_air(config)} The input never waits, and takes up to a sample a clock. Only what follows a marker is "
        "searched. A packet's bytes come out as its frames are decoded, before its CRC is known. "
        "**If `m_axis_tuser` is set on the last beat, throw the whole packet away.** "
        "A packet whose first frame is lost doesn't come out at all. "
        f"A search is given up after {config.decoder.budget:,} steps, or when the buffer of "
        f"{2 * config.buffer_branches:,} samples is full behind it. "
        "If the consumer stalls until the buffer is full, packets are lost too."
    )
    latency = (
        f"In an idle core, a clean packet of one frame has come out about {core.latency:,} clocks after its last "
        "sample. No further sample is needed. Noise adds steps to that, and so do the frames that wait before it."
    )
    settings = settings_of(config, words)
    del settings["packet_bytes"], settings["packets"]
    settings["buffer, in pairs of samples"] = settings.pop("buffer")
    settings["max steps, for each two symbols"] = settings.pop("max_steps")
    return Facts(
        instance="receiver",
        summary="A packet receiver",
        behaviour=behaviour,
        settings=settings,
        symbols=[*_SAMPLES, *words.conventions],
        latency=latency,
        diagram=PACED,
        port_notes=[_COUNTERS],
        reset_notes=waking_note(config.decoder),
    )
