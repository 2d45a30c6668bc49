"""seqdec synth"""

import argparse
from dataclasses import asdict
from pathlib import Path

from seqdec import LinkConfig
from seqdec_boards import DEVICES, synthesise
from seqdec_hdl import Encoder, Transmitter, make_decoder

from .. import console, decoder_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", choices=DEVICES, required=True)
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="Fmax is their median (default 3)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the netlist and the tools' logs here")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--encoder", action="store_true", help="the encoder, or with --link the transmitter")
    kind.add_argument("--runtime-settings", action="store_true", help="with ports for metric, step and budget")
    decoder_options.add_decoder(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.encoder:
        sender = decoder_options.sender_from(arguments)
        core = Transmitter(sender) if isinstance(sender, LinkConfig) else Encoder(sender, tail=not arguments.stream)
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
