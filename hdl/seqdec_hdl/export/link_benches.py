"""Self-checking Verilog benches for the encoder and the link."""

from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from seqdec import LinkConfig, LinkResult, StreamEncoder, decode_link, encode_frames, encode_link, get_crc
from seqdec.algorithms.search import CoreTiming
from seqdec.codes.crc import data_bits_of
from seqdec.link.markers import WINDOW
from seqdec.measure.experiments import through_channel
from seqdec.support import Bits, Flags, Symbols

from .axi_link import AxiEncoder, AxiReceiver, AxiTransmitter
from .bench import checking_bench, ever_quieter, expected_beats

_MOST_STEPS = 6  # a branch: Icarus is slow


def _words(values: Bits, count: int, width: int = 1) -> NDArray[np.uint64]:
    """So many a beat, the first lowest."""
    return (values.reshape(-1, count) @ (1 << width * np.arange(count))).astype(np.uint64)


def _symbols_a_beat(core: AxiTransmitter | AxiReceiver) -> int:
    return 2 if core.branch_beats else 1


def encoder_bench(core: AxiEncoder, name: str) -> str:
    code = core.code
    frames = 5
    frame_bits = core.frame_bits or code.fixed_frame_bits or 200 * code.k
    data_bits = data_bits_of(frame_bits, core.crc)
    beats = -(-data_bits // code.k)
    bits = np.random.default_rng(0).integers(0, 2, (frames, beats * code.k), np.uint8)
    if core.tail:
        sent = encode_frames(code, bits[:, :data_bits], frame_bits, crc=core.crc)
    else:
        sent = np.array([StreamEncoder(code).encode(row) for row in bits])
    outputs = expected_beats(_words(sent, code.n), frames)
    return checking_bench(core, name, _words(bits, code.k), outputs, period=beats)


def transmitter_bench(core: AxiTransmitter, name: str) -> str:
    """Two frames of data, and an idle one."""
    bits = np.random.default_rng(0).integers(0, 2, (2, core.config.data_bits), np.uint8)
    sent = _words(encode_link(core.config, np.pad(bits, ((0, 1), (0, 0)))), _symbols_a_beat(core))
    return checking_bench(core, name, np.packbits(bits).astype(np.uint64), expected_beats(sent, 3))


def _undecoded(result: LinkResult) -> Flags:
    """The erased frames, but for those that only failed their CRC."""
    frames = result.frames
    return frames.erased if frames.crc_failed is None else frames.erased & ~frames.crc_failed


def _expected_lock(config: LinkConfig, result: LinkResult) -> dict[str, int]:
    """The bench's numbers for `status_locked`, given that the last frame's marker has no noise."""
    if not config.rules.length:
        return {"starts_locked": 1, "locked_from": 0}
    erased = _undecoded(result)
    # A short marker can also turn up in the data, and then the true one doesn't come when due.
    came_when_due = len(erased) >= 2 and not erased[-2:].any() and np.diff(result.starts)[-1] == config.period
    frames_before_lock = len(erased) - 1 if came_when_due else len(erased)
    return {"starts_locked": 0, "locked_from": frames_before_lock * config.data_bits // 8}


def _five_frames(config: LinkConfig, rng: np.random.Generator) -> Symbols:
    """If they have a CRC, that of the third is wrong."""
    bits = rng.integers(0, 2, (5, config.data_bits))
    if config.crc is None:
        return encode_link(config, bits)
    frames = get_crc(config.crc).append(bits)
    frames[2, 0] ^= 1
    return encode_link(config.bare, frames)


def receiver_bench(core: AxiReceiver, name: str) -> str:
    """It starts late. The last two frames come three symbols late, and inverted. Too few come to fill any buffer."""
    config = core.config.untimed
    rng = np.random.default_rng(0)
    period = config.period
    count = _symbols_a_beat(core)
    sent = _five_frames(config, rng)[: 4 * period + config.rules.length + WINDOW]
    if config.rules.length:
        sent = np.concatenate((sent[period - 21 : 2 * period], sent[:3], 1 - sent[2 * period :]))
    last_frame = len(sent) - WINDOW - config.rules.length - period
    last_marker = slice(last_frame, last_frame + config.rules.length)
    channels = ever_quieter(config)
    noiseless = through_channel(config, channels[-1], sent, np.random.default_rng(0))
    for channel in channels:
        received = through_channel(config, channel, sent, rng)
        received[last_marker] = noiseless[last_marker]  # so that it is sure to give lock
        result = decode_link(config, received)
        frames = result.frames
        is_sound = np.array_equal(_undecoded(result), result.unheard)
        if is_sound and len(result.starts) >= 3 and frames.steps.max() <= _MOST_STEPS * config.branches:
            break
    outputs = expected_beats(np.packbits(frames.data).astype(np.uint64), len(frames.bits), frames.erased[:, np.newaxis])
    numbers = {"framed": 0, "pace": count, "corrected": int(frames.corrected.sum()), "steps": int(frames.steps.sum())}
    numbers |= _expected_lock(config, result)
    return checking_bench(core, name, _words(received, count, config.soft_bits), outputs, **numbers)


def pair_bench(core: AxiReceiver, name: str) -> str:
    config = core.config
    count = _symbols_a_beat(core)
    own_clock = ".s_axis_aclk(air_clock), .s_axis_aresetn(aresetn)," if core.input_clock else ""
    waking = 8 + (config.decoder.search.timing or CoreTiming()).after_reset
    unread = [
        port for port in core.ports if port.startswith("status_") and port not in ("status_locked", "status_good")
    ]
    return Template(Path(__file__).with_name("pair.v.in").read_text()).safe_substitute(
        name=name,
        frame_bytes=config.data_bits // 8,
        beats=config.period // count,
        count=count,
        soft_bits=config.soft_bits,
        data_bits=len(core.ports["s_axis_tdata"].signal),
        is_marked=int(config.rules.length > 0),
        waking=waking,
        patience=100 * config.period + 2 * waking,
        air_clock="other_clock" if core.input_clock else "aclk",
        more_ports=" ".join([own_clock, *(f".{port}()," for port in unread)]).strip(),
    )
