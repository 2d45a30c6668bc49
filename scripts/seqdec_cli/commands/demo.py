"""seqdec demo"""

import argparse
import filecmp
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

import seqdec
from seqdec import (
    Accidents,
    BinarySymmetric,
    Config,
    DecodeSummary,
    Engine,
    Gaussian,
    LinkConfig,
    Metric,
    PacketCounts,
    SeqdecWarning,
    StreamConfig,
    make_config,
    make_packet_config,
)
from seqdec.support.files import read_blocks
from seqdec.support.words import counted

from .. import console, options

_SAMPLE = Path(seqdec.__file__).parent / "algorithms" / "tree.py"
_STREAM_END = bytes(8)  # a stream has no tail, so its last bits need others after them

_LINK_CHANNEL = Gaussian(3)
_LINK_GROUP = (8, 5)
_PAC_CODE = "pac-128-64"
_PAC_CHANNEL = Gaussian(5.5)
_PACKET_CHANNEL = Gaussian(3)
_MOST_PACKET_BYTES = 1500
_MOST_GAP = 3000  # symbols
_LEVELS = (12, 48)  # in a core's samples, which run from 0 to 255
_MOST_OFFSET = 30


@dataclass(frozen=True)
class _Trial:
    core: str
    config: Config
    errors: int
    summary: DecodeSummary
    identical: bool


@dataclass(frozen=True)
class _PacketTrial:
    sent: int
    counts: PacketCounts
    identical: bool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="any file (default: one of seqdec's own sources)")
    parser.add_argument("--p", type=float, default=0.02, help="the share of symbols flipped (default 0.02)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise (default 0)")
    options.add_engine(parser, default="verilator")


def _try(core: str, config: Config, engine: Engine, original: Path, arguments: argparse.Namespace) -> _Trial:
    message, sent, received = (original.with_name(name) for name in ("message", "sent", "received"))
    is_stream = config.frame_bits is None
    shutil.copyfile(original, message)
    if is_stream:
        with message.open("ab") as file:
            file.write(_STREAM_END)
    seqdec.encode_file(message, sent, code=config.code, stream=is_stream)
    noise = seqdec.transmit_file(sent, received, BinarySymmetric(arguments.p), seed=arguments.seed)
    return _decode(core, config, engine, original, noise.errors)


def _decode(core: str, config: Config, engine: Engine, original: Path, errors: int) -> _Trial:
    received = original.with_name("received")
    decoded = original.with_name("decoded")
    with console.if_slow(f"Building the {core} decoder. That is done once, and kept."):
        engine.prepare(config)
    with console.progress_bar(core, "sym") as progress:
        summary = seqdec.decode_file(received, decoded, config, engine=engine, progress=progress)
    os.truncate(decoded, original.stat().st_size)
    filecmp.clear_cache()
    return _Trial(core, config, errors, summary, filecmp.cmp(original, decoded, shallow=False))


def _try_a_link(engine: Engine, original: Path, arguments: argparse.Namespace) -> _Trial:
    """The receiver comes in near the end of a group of idle frames. Parity frames fill what the accidents cost."""
    message, sent, received = (original.with_name(name) for name in ("message", "sent", "received"))
    config = LinkConfig(metric=Metric.fano(_LINK_CHANNEL, soft_bits=4)).within(1000)
    n, k = _LINK_GROUP
    idle = bytes(k * config.frame_bits // 8)
    with message.open("wb") as file, original.open("rb") as data:
        file.write(idle)
        shutil.copyfileobj(data, file)
        file.write(idle)
    seqdec.encode_file(message, sent, link=True, outer=_LINK_GROUP)
    start = n * config.period
    period = config.period
    accidents = Accidents(
        late_start=start - 700, slips=[(start + period * 3 // 2, -3)], flips=[start + period * 9 // 2]
    )
    noise = seqdec.transmit_file(sent, received, _LINK_CHANNEL, seed=arguments.seed, accidents=accidents)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SeqdecWarning)  # the accidents are no news here
        return _decode("soft link", config, engine, original, noise.errors)


def _try_a_pac_code(engine: Engine, original: Path, arguments: argparse.Namespace) -> _Trial:
    sent, received = (original.with_name(name) for name in ("sent", "received"))
    config = make_config(code=_PAC_CODE, ebn0=_PAC_CHANNEL.ebn0_db, soft_bits=5)
    seqdec.encode_file(original, sent, code=_PAC_CODE)
    noise = seqdec.transmit_file(sent, received, _PAC_CHANNEL, seed=arguments.seed)
    return _decode("soft PAC", config, engine, original, noise.errors)


def _burst_on_the_air(sent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """After a gap, and with a polarity, a level and an offset of its own."""
    gap = rng.normal(0, _PACKET_CHANNEL.sigma, rng.integers(_MOST_GAP))
    signal = np.concatenate((gap, _PACKET_CHANNEL.signal(sent, rng)))
    gain = rng.choice((-1, 1)) * rng.uniform(*_LEVELS)
    return np.clip(128 + rng.uniform(-_MOST_OFFSET, _MOST_OFFSET) + gain * signal, 0, 255).astype(np.uint8)


def _try_packets(engine: Engine, original: Path, arguments: argparse.Namespace) -> _PacketTrial:
    config = make_packet_config()
    rng = np.random.default_rng(arguments.seed)
    decoded = original.with_name("decoded")
    sent = 0

    def bursts() -> Iterator[np.ndarray]:
        nonlocal sent
        with original.open("rb") as file:
            while packet := file.read(int(rng.integers(1, _MOST_PACKET_BYTES + 1))):
                sent += 1
                yield _burst_on_the_air(config.burst(packet), rng)

    with console.if_slow("Building the packet receiver. That is done once, and kept."):
        engine.prepare(config)
    with decoded.open("wb") as file:
        for result in engine.packets(config, bursts()):
            file.writelines(result.good)
    filecmp.clear_cache()
    return _PacketTrial(sent, result.counts, filecmp.cmp(original, decoded, shallow=False))


def _tell_of_packets(trial: _PacketTrial) -> None:
    outcome = "identical, byte for byte" if trial.identical else "not whole"
    print(
        f"As packets, at {_PACKET_CHANNEL.ebn0_db:g} dB, each burst had a gap, a polarity, a level and an offset "
        f"of its own. {trial.counts.packets:,} of {trial.sent:,} came through, and the file is {outcome}."
    )


def _as_json(trial: _Trial) -> dict[str, object]:
    return {"core": trial.core, "channel_errors": trial.errors, "identical": trial.identical} | asdict(trial.summary)


def _row(trial: _Trial) -> tuple[object, ...]:
    summary = trial.summary
    if summary.undecoded_bits is None:
        loss = f"{len(summary.erased):,} of {counted(summary.frames, 'frame')} erased"
    else:
        loss = f"{counted(summary.undecoded_bits, 'bit')} undecoded"
    return (
        trial.core,
        trial.config.code,
        f"{trial.errors:,}",
        f"{summary.corrected:,}",
        f"{summary.steps / summary.info_bits:.2f}",
        f"{summary.cycles / summary.info_bits:.2f}" if summary.cycles else "-",
        "identical, byte for byte" if trial.identical else f"differs: {loss}",
    )


def run(arguments: argparse.Namespace) -> int:
    source = arguments.file or _SAMPLE
    engine = options.engine_from(arguments)
    cores = {
        "Fano, frames": make_config(p=arguments.p),
        "stack, buckets": make_config(p=arguments.p, algorithm="bucket"),
        "stack, systolic": make_config(p=arguments.p, algorithm="systolic"),
        "Fano, stream": make_config(p=arguments.p, stream=True),
    }
    with tempfile.TemporaryDirectory(prefix="seqdec-") as folder:
        original = Path(folder) / "original"
        with original.open("wb") as file:
            file.writelines(read_blocks(source))
        size = original.stat().st_size
        decoder = "the model" if arguments.engine == "model" else f"cores simulated by {arguments.engine.capitalize()}"
        console.say(f"Sending {Path(source).name!r} ({counted(size, 'byte')}) through p = {arguments.p} to {decoder}.")
        hard_trials = [_try(core, config, engine, original, arguments) for core, config in cores.items()]
        link = _try_a_link(engine, original, arguments)
        pac = _try_a_pac_code(engine, original, arguments)
        packets = _try_packets(engine, original, arguments)
    trials = [*hard_trials, link, pac]
    identical = all(trial.identical for trial in trials) and packets.identical
    if arguments.json:
        results = {"cores": list(map(_as_json, hard_trials)), "link": _as_json(link), "pac": _as_json(pac)}
        results["packets"] = {"sent": packets.sent, "identical": packets.identical} | asdict(packets.counts)
        console.print_json({"bytes": size, "p": arguments.p, "identical": identical} | results)
    else:
        header = ("decoder", "code", "channel errors", "errors corrected", "steps a bit", "clocks a bit", "file")
        console.print_table(header, [_row(trial) for trial in trials], "<<>>>><")
        print(f"A stream's pace is its link's: here a branch every {StreamConfig().pace} clocks.")
        recovered = len(link.summary.recovered or [])
        print(f"The soft link, at {_LINK_CHANNEL.ebn0_db:g} dB, started late, slipped and turned over.", end=" ")
        print(
            f"That cost {counted(recovered + len(link.summary.erased), 'frame')}, and parity brought back {recovered}."
        )
        print(f"The PAC code had Gaussian noise at {_PAC_CHANNEL.ebn0_db:g} dB, and frames of only 128 symbols.")
        _tell_of_packets(packets)
    return 0 if identical else console.INCOMPLETE
