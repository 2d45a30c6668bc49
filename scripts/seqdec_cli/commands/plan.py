"""seqdec plan"""

import argparse
import re

from seqdec import plan_link
from seqdec.files.configure import choose_channel
from seqdec.measure.planning import DEVICES

from .. import console, decoder_options


def _rate(text: str) -> float:
    number, prefix = re.fullmatch(r"(.*?)([kKMG]?)", text.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    try:
        return float(number) * {"": 1, "K": 1e3, "M": 1e6, "G": 1e9}[prefix.upper()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give bits a second, such as 9600 or 2.5M, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    decoder_options.add_channel(parser, required=True)
    parser.add_argument(
        "--bit-rate", type=_rate, required=True, metavar="R", help="information bits a second, such as 2.5M"
    )
    parser.add_argument("--target", type=float, required=True, metavar="BER", help="the error rate to meet")
    parser.add_argument("--device", choices=DEVICES, required=True)
    parser.add_argument("--clock", type=float, metavar="MHZ", help="the core's (default: one that the device meets)")


def run(arguments: argparse.Namespace) -> int:
    channel = choose_channel(arguments.p, arguments.ebn0, 0.5)
    assert channel
    plan = plan_link(channel, arguments.bit_rate, arguments.target, arguments.device, arguments.clock)
    buffer, commands = getattr(plan.config, "buffer", None), {}
    if plan.options:
        commands = {"generate": f"seqdec generate core {plan.options}"}
        commands |= {"build": f"seqdec build --board {plan.board} {plan.options}"} if plan.board else {}
        commands["check"] = f"seqdec ber {f'--p {channel.p:.4g} ' if buffer else ''}{plan.options}"
    if arguments.json:
        fields = {
            name: getattr(plan, name) for name in ("verdict", "cutoff_rate", "error_rate", "clock_mhz", "speed_factor")
        }
        console.print_json({"feasible": plan.config is not None, "buffer": buffer, "commands": commands} | fields)
    elif plan.config is None:
        print(f"No: {plan.verdict}.")
    else:
        print(f"Use {plan.verdict}, at {plan.clock_mhz:g} MHz: speed factor {plan.speed_factor:,}", end="")
        print(f", buffer {buffer:,}." if buffer else ", with no buffer beyond its two frames.")
        print(f"Predicted {'bit error rate' if buffer else 'share of frames erased'}: {plan.error_rate:.1e}.")
        for name, command in commands.items():
            print(f"  {name + ':':<10}{command}")
    return 0
