"""Self-checking Verilog benches for the two ends of a packet link."""

from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from seqdec import Channel, Gaussian, Model, PacketConfig, encode_packets
from seqdec.link.packets.config import LOOK_AHEAD, MARKER_SYMBOLS
from seqdec.link.packets.finder import LATEST_MARKER
from seqdec.support import Symbols

from .axi_packets import AxiPacketReceiver, AxiPacketTransmitter
from .bench import checking_bench, ever_quieter, expected_beats

_MOST_STEPS = 3  # a branch: Icarus is slow
_PAUSE = LATEST_MARKER + MARKER_SYMBOLS + LOOK_AHEAD + 1


def transmitter_bench(core: AxiPacketTransmitter, name: str) -> str:
    """Two packets, each of more than a frame."""
    size = core.config.frame_bytes
    data = np.random.default_rng(0).integers(0, 256, (2, size), np.uint8)
    sent = encode_packets(core.config, [row.tobytes() for row in data], preamble=core.preamble)
    outputs = expected_beats(sent.astype(np.uint64), len(data))
    return checking_bench(core, name, data.ravel().astype(np.uint64), outputs, {"status_sent": len(data)}, period=size)


def _heard(sent: Symbols, channel: Channel, rng: np.random.Generator) -> NDArray[np.float64]:
    if isinstance(channel, Gaussian):
        return channel.signal(sent, rng)
    return 2.0 * channel.transmit(sent, rng) - 1


def _two_bursts(config: PacketConfig, channel: Channel, rng: np.random.Generator) -> Symbols:
    """A loud one that breaks off after a frame. Then noise, and a weak one that is inverted and has an offset."""
    broken = _heard(config.burst(rng.bytes(config.frame_bytes))[: config.period], channel, rng)
    whole = _heard(config.burst(rng.bytes(3)), channel, rng)
    signal = np.concatenate((128 + 44 * broken, rng.normal(128, 9, _PAUSE), 90 - 11 * whole))
    return np.clip(signal, 0, 255).astype(np.uint8)


def receiver_bench(core: AxiPacketReceiver, name: str) -> str:
    """On the noisiest of a few channels that is quick to simulate. No sample follows the last burst."""
    config = core.config.untimed
    rng = np.random.default_rng(0)
    for channel in ever_quieter(config):
        samples = _two_bursts(config, channel, rng)
        packets, counts, _ = Model().packet_receiver(config).feed(samples)
        is_quick = counts.steps <= _MOST_STEPS * counts.frames * config.decoder.branches
        if is_quick and [packet.is_good for packet in packets] == [False, True]:
            break
    outputs = []
    for packet in packets:
        beats = expected_beats(np.frombuffer(packet.data, np.uint8).astype(np.uint64), 1)
        beats[-1] |= not packet.is_good
        outputs.append(beats)
    status = {
        "status_good": counts.packets,
        "status_lost": counts.packets_lost,
        "status_frames": counts.frames,
        "status_late": 0,
        "status_errors": counts.corrected,
    }
    numbers = {"framed": 0, "pace": _pace(config), "steps": counts.steps}
    return checking_bench(core, name, samples.astype(np.uint64), np.concatenate(outputs), status, **numbers)


def _pace(config: PacketConfig) -> int:
    """Clocks a sample. A search that first clears its tables mustn't find the buffer full."""
    timing = config.decoder.search.timing
    return 1 + (timing.after_reset // config.buffer_branches if timing else 0)


def pair_bench(transmitter: AxiPacketTransmitter, receiver: AxiPacketReceiver, name: str) -> str:
    config = receiver.config
    pace = _pace(config)
    symbols = config.burst_symbols(config.frame_bytes) + config.burst_symbols(1) + 2 * transmitter.preamble
    own_clock = ".s_axis_aclk(air_clock), .s_axis_aresetn(aresetn), .status_overrun()," if receiver.input_clock else ""
    return Template(Path(__file__).with_name("packet_pair.v.in").read_text()).safe_substitute(
        name=name,
        first_bytes=config.frame_bytes,
        symbols=symbols,
        pace=pace,
        patience=100_000 + 50 * pace * symbols,
        air_clock="other_clock" if receiver.input_clock else "aclk",
        more_ports=own_clock,
    )
