"""seqdec demo"""

import argparse
import filecmp
import os
import shutil
import tempfile
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path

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
    SeqdecWarning,
    StreamConfig,
    make_config,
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


@dataclass(frozen=True)
class _Trial:
    core: str
    config: Config
    errors: int
    summary: DecodeSummary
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
    trials = [*hard_trials, link, pac]
    identical = all(trial.identical for trial in trials)
    if arguments.json:
        results = {"cores": list(map(_as_json, hard_trials)), "link": _as_json(link), "pac": _as_json(pac)}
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
    return 0 if identical else console.INCOMPLETE
