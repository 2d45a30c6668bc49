"""seqdec decode"""

import argparse
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from seqdec import DecodeSummary, PacketConfig, StreamConfig, SymbolFile, decode_file
from seqdec.formats.decoded_bits import OUTPUT_FORMATS
from seqdec.kinds import BitConfig
from seqdec.support.files import is_regular
from seqdec.support.words import counted

from .. import console, decoder_options, options, packet_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "the symbol file", "the decoded bits")
    parser.add_argument("--output-format", choices=OUTPUT_FORMATS, default="packed", help="default: packed")
    parser.add_argument("--flags", metavar="FILE", help="list the erased frames or undecoded bits here")
    parser.add_argument("--report", metavar="FILE", help="list each frame's metric, steps, errors and evidence here")
    options.add_engine(parser, board=True)
    decoder_options.add_decoder(parser)
    options.add_capture(parser)
    decoder_options.add_groups(parser, "By default, as IN.json says.")


def _report(summary: DecodeSummary) -> None:
    if summary.undecoded_bits is None:
        decoded = summary.frames - len(summary.erased) - len(summary.tentative or [])
        outcome = f"{decoded:,} of {counted(summary.frames, 'frame')}"
    else:
        outcome = f"{summary.info_bits - summary.undecoded_bits:,} of {counted(summary.info_bits, 'bit')}"
    effort = f"{summary.steps / max(summary.info_bits, 1):.2f} steps a bit"
    if summary.cycles:
        effort += f", {summary.cycles / max(summary.info_bits, 1):.2f} clocks a bit"
    console.say(f"Decoded {outcome}, and corrected {counted(summary.corrected, 'error')}: {effort}.")
    if summary.crc_failed is not None:
        console.say(f"{counted(len(summary.crc_failed), 'frame')} failed the CRC.")
    if summary.start or summary.inverted:
        polarity = ", inverted" if summary.inverted else ""
        console.say(f"The first whole frame starts at symbol {summary.start:,}{polarity}.")
    if summary.unchecked_bits:
        last = counted(summary.unchecked_bits, "bit")
        console.say(
            f"The last {last} went unchecked, and can be wrong without a flag, unless they are `encode --tail`'s."
        )
    if summary.recovered:
        console.say(f"The parity brought back {counted(len(summary.recovered), 'frame')}.")


def _tell_of_wrong_frames(summary: DecodeSummary, config: BitConfig) -> None:
    is_judged = config.frame_bits is not None and config.judges
    note = config.code.wrong_frames_note(config.crc, is_judged, is_soft=not config.bit_metric.has_one_strength)
    if note and len(summary.erased) < summary.frames:
        console.say(note)


def _warn_of(places: list[int] | None, unit: str, state: str) -> None:
    if places:
        listed = ", ".join(map(str, places[:10])) + (", ..." if len(places) > 10 else "")
        console.say(f"seqdec: warning: {counted(len(places), unit)} {state}: {listed}")


def _warn(summary: DecodeSummary, config: BitConfig, source: SymbolFile) -> None:
    _warn_of(summary.erased, "frame", "erased")
    _warn_of(summary.rejected, "frame", "of those held a codeword that lacks the evidence (noise, or a dropout)")
    _warn_of(summary.crc_failed, "frame", "of those held a codeword that fails the CRC")
    _warn_of(summary.tentative, "frame", "tentative (the best guess when the budget ran out)")
    _warn_of(summary.inconsistent, "group", "at odds with the parity (a wrong or missing frame, or wrong N,K)")
    if summary.undecoded_bits:
        lost = f"{counted(summary.undecoded_bits, 'bit')} passed undecoded"
        console.say(f"seqdec: warning: {lost}, after {counted(summary.overflows or 0, 'overflow')}")
    if summary.cure or summary.slips or summary.doubts:
        return
    if 2 * (summary.undecoded_bits or len(summary.erased)) > (summary.frames or summary.info_bits):
        console.say(f"Most of it failed: {_likely_causes(config, source)}.")
    elif summary.overflows and isinstance(config, StreamConfig) and config.more_time:
        console.say(f"The search ran out of time there. Unless it must keep up with a core, try {config.more_time}.")


def _likely_causes(config: BitConfig, source: SymbolFile) -> str:
    applies = {
        "--mode": config.mode,
        "--code": not config.mode,
        "--frame-bits": config.frame_bits and not config.mode and not config.code.fixed_frame_bits,
        "--skip": config.code.fixed_frame_bits and not config.envelope,
        "--crc": config.crc,
        "--puncture": config.puncture,
        "--amplitude": source.soft_bits > 1 and source.has_fixed_amplitude,
        "--column": source.format == "text",
        "--format": not source.is_described,
        ".json": source.sidecar,
    }
    limits = f" and its limits ({', '.join(config.limits)})" if config.limits else ""
    suspects = " or ".join(name for name in applies if applies[name])
    causes = f"too much noise for this search{limits}, or a wrong {suspects}"
    if applies["--skip"]:
        causes += ", or a slip, which only --link follows"
    if source.is_complex:
        causes += ". Samples must be demodulated already, one for each symbol"
    return causes


@contextmanager
def _ended_by_ctrl_c(source: SymbolFile, output: str) -> Iterator[list[int]]:
    """Live bits have gone out, so their flags must be kept. A second Ctrl-C stops at once. Gives the signals heard."""

    def end(number: int, _: object) -> None:
        heard.append(number)
        source.stop()
        signal.signal(number, usual)

    heard: list[int] = []
    usual = signal.getsignal(signal.SIGINT)
    if not (source.is_stored or is_regular(output) or usual == signal.SIG_IGN):
        signal.signal(signal.SIGINT, end)
    try:
        yield heard
    finally:
        if signal.getsignal(signal.SIGINT) is end:
            signal.signal(signal.SIGINT, usual)


def run(arguments: argparse.Namespace) -> int:
    console.check_stdout_is_free(arguments, arguments.output, arguments.flags, arguments.report)
    source = options.open_capture(arguments, centred=not arguments.packets)
    if arguments.packets or (source.sidecar and source.sidecar.packets):
        with _ended_by_ctrl_c(source, arguments.output) as signals:
            status = packet_options.receive(arguments, source)
        if signals:
            raise KeyboardInterrupt
        return status
    with (
        options.open_decoder(arguments, source) as (config, engine),
        console.progress_bar("decoding", "sym") as progress,
        _ended_by_ctrl_c(source, arguments.output) as signals,
    ):
        assert not isinstance(config, PacketConfig)
        chosen = options.named(arguments, "outer bootstrap output_format flags report")
        summary = decode_file(source, arguments.output, config, engine=engine, progress=progress, **chosen)
    if arguments.json:
        console.print_json({name: value for name, value in asdict(summary).items() if value is not None})
    else:
        _report(summary)
        _tell_of_wrong_frames(summary, config)
    _warn(summary, config, source)
    if signals:
        raise KeyboardInterrupt
    return 0 if summary.complete else console.INCOMPLETE
