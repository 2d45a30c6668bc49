"""seqdec synth"""

import argparse
from dataclasses import asdict
from pathlib import Path

from seqdec import SeqdecError
from seqdec.files.configure import choose_framing
from seqdec_boards import DEVICES, synthesise
from seqdec_hdl import Encoder, make_decoder

from .. import console, decoder_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", choices=DEVICES, required=True)
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="Fmax is their median (default 3)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the netlist and the tools' logs here")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--encoder", action="store_true", help="the encoder in place of a decoder")
    kind.add_argument("--runtime-settings", action="store_true", help="with ports for metric, step and budget")
    decoder_options.add_decoder(parser)


def _encoder(arguments: argparse.Namespace) -> Encoder:
    for name, value in decoder_options.config_options(arguments).items():
        if value is not None and name not in ("code", "stream"):
            raise SeqdecError(f"--{name.replace('_', '-')} doesn't apply to the encoder: drop it")
    return Encoder(choose_framing(arguments.code, None, arguments.stream)[0], tail=not arguments.stream)


def run(arguments: argparse.Namespace) -> int:
    if arguments.encoder:
        core = _encoder(arguments)
    else:
        core = make_decoder(decoder_options.core_config(arguments), runtime_settings=arguments.runtime_settings)
    with console.if_slow(console.PLACING), console.progress_bar("synthesis", "step") as progress:
        report = synthesise(core, arguments.device, seeds=arguments.seeds, keep=arguments.keep, progress=progress)
    if arguments.json:
        console.print_json(asdict(report))
        return 0
    device = DEVICES[report.device]
    print(f"Placed and routed on {device.description}:")
    print(f"  Fmax        {report.fmax_mhz:.1f} MHz (median of {', '.join(map(str, report.fmax_by_seed))})")
    print(f"  LUT4        {report.luts:,} of {device.luts:,}")
    print(f"  flip-flops  {report.flip_flops:,}")
    print(f"  block RAMs  {report.brams} of {device.brams}")
    return 0
