"""seqdec plan"""

import argparse

from seqdec import Channel, Config, Gaussian, PacketConfig, Plan, StreamConfig, plan_link
from seqdec.measure.devices import DEVICES, Device
from seqdec.runs.metrics import choose_channel

from .. import console, decoder_options

_CHECKED_PACKETS = 1000
_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
# The predictions were fitted to simulations down to these error rates.
_LEAST_FITTED_FOR_BITS = 1e-6
_LEAST_FITTED_FOR_FRAMES = 3e-5


def _rate(text: str) -> float:
    number = text.strip()
    scale = 1.0
    if number[-1:] in _PREFIXES:
        scale = _PREFIXES[number[-1]]
        number = number[:-1]
    try:
        return float(number) * scale
    except ValueError:
        raise argparse.ArgumentTypeError(f"give bits a second, such as 9600 or 2.5M, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    decoder_options.add_channel(parser, required=True)
    parser.add_argument(
        "--bit-rate", type=_rate, required=True, metavar="R", help="information bits a second, such as 2.5M"
    )
    parser.add_argument("--target", type=float, required=True, metavar="BER", help="of bits, frames or packets")
    parser.add_argument("--device", choices=DEVICES, required=True)
    parser.add_argument("--clock", type=float, metavar="MHZ", help="the core's (default: one that the device meets)")
    parser.add_argument("--link", action="store_true", help="only a receiver, which finds and flags its frames")
    parser.add_argument("--packets", action="store_true", help="only a packet receiver, for back-to-back packets")
    decoder_options.add_packet_bytes(parser)
    parser.add_argument("--code", help="only the core of this named PAC code, or lanes of it, such as pac-2048-1024")
    decoder_options.add_crc(parser)


def _packet_traffic(config: PacketConfig, options: str, channel: Channel) -> str:
    """Only a simulated core keeps a packet receiver's time."""
    traffic = f"--packet-bytes {config.packet_bytes} --speed-factor {config.speed_factor}"
    if isinstance(channel, Gaussian) and "--ebn0" not in options.split():
        traffic = f"--ebn0 {channel.ebn0_db:g} {traffic}"
    return f"{traffic} --engine verilator --frames {_CHECKED_PACKETS}"


def _commands(plan: Plan, channel: Channel) -> dict[str, str]:
    if not (plan.config and plan.options):
        return {}
    commands = {}
    if plan.config.envelope:
        commands["generate"] = f"seqdec generate core --pair {plan.options}"
    else:
        commands["generate"] = f"seqdec generate core {plan.options}"
    if plan.board:
        commands["build"] = f"seqdec build --board {plan.board} {plan.options}"
    if isinstance(plan.config, PacketConfig):
        commands["check"] = f"seqdec ber {plan.options} {_packet_traffic(plan.config, plan.options, channel)}"
    elif "--metric" in plan.options.split():  # such options name no channel, and `ber` needs one
        commands["check"] = f"seqdec ber --p {channel.p:.4g} {plan.options}"
    else:
        commands["check"] = f"seqdec ber {plan.options}"
    return commands


def _duration(seconds: float) -> str:
    """To two digits."""
    if seconds >= 1:
        amount = seconds
        unit = "s"
    elif seconds * 1e3 >= 1:
        amount = seconds * 1e3
        unit = "ms"
    else:
        amount = seconds * 1e6
        unit = "us"
    rounded = float(f"{amount:.2g}")
    return f"{rounded:,g} {unit}"


def _prediction(error_rate: float, config: Config | None) -> str:
    is_stream = isinstance(config, StreamConfig)
    quantity = "bit error rate" if is_stream else "share of frames erased"
    if isinstance(config, PacketConfig):
        quantity = f"share of {config.packet_bytes:,}-byte packets lost"
    least_fitted = _LEAST_FITTED_FOR_BITS if is_stream else _LEAST_FITTED_FOR_FRAMES
    if error_rate < least_fitted:
        return f"Predicted {quantity}: {error_rate:.1e}, extrapolated."
    return f"Predicted {quantity}: {error_rate:.1e}."


def _print_plan(plan: Plan, device: Device, buffer: int | None, commands: dict[str, str]) -> None:
    if plan.error_rate is None or plan.latency_s is None or plan.most_latency_s is None:
        print(f"No: {plan.verdict}.")
        if plan.is_clock_assumed:
            print("The clock is assumed, since no core has been placed and routed for this device. Try --clock.")
        return
    is_stream = isinstance(plan.config, StreamConfig)
    sizes = f": speed factor {plan.speed_factor:,}, buffer {buffer:,}" if buffer else ""
    print(f"Use {plan.verdict}, at {plan.clock_mhz:g} MHz{sizes}.")
    if plan.is_clock_assumed:
        print("The clock is assumed, since this core has not been placed and routed for this device. Check its timing.")
    if plan.measured_ebn0_db is None:
        print(_prediction(plan.error_rate, plan.config))
    else:
        bound = f"below {plan.error_rate:.1e}, as measured at {plan.measured_ebn0_db:g} dB"
        print(f"Share of frames erased or wrong: {bound}.")
    if plan.ebn0_with_overhead_db is not None:
        print(f"With every symbol on the air counted, this Eb/N0 is {plan.ebn0_with_overhead_db:.2f} dB.")
    print(f"Latency: usually {_duration(plan.latency_s)}, and at most {_duration(plan.most_latency_s)}.")
    for name, command in commands.items():
        print(f"  {name + ':':<10}{command}")
    if is_stream and device.link_clock:
        print("For frames, with a marker and a flag each, add --link.")


def run(arguments: argparse.Namespace) -> int:
    channel = choose_channel(arguments.p, arguments.ebn0, 0.5)
    assert channel
    plan = plan_link(
        channel,
        arguments.bit_rate,
        arguments.target,
        arguments.device,
        arguments.clock,
        link=arguments.link,
        crc=arguments.crc,
        code=arguments.code,
        packets=arguments.packets,
        packet_bytes=arguments.packet_bytes,
    )
    buffer = getattr(plan.config, "buffer", None)
    commands = _commands(plan, channel)
    if arguments.json:
        fields = {name: value for name, value in vars(plan).items() if name not in ("config", "options", "board")}
        console.print_json({"feasible": plan.config is not None, "buffer": buffer, "commands": commands} | fields)
    else:
        _print_plan(plan, DEVICES[arguments.device], buffer, commands)
    return 0
