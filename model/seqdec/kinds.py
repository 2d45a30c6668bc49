"""The four kinds of decoder: for frames, for a link that finds its frames, for packets, and for an endless stream.

Code that serves them all asks a configuration only for what they share. Where they differ much, each kind has a class
or a function of its own, and `functools.singledispatch` chooses it. A stream's `frame_bits` is None.
"""

from .config import FrameConfig, StreamConfig
from .errors import SeqdecError
from .link.config import LinkConfig
from .link.packets.config import PacketConfig

Config = FrameConfig | LinkConfig | PacketConfig | StreamConfig
BitConfig = FrameConfig | LinkConfig | StreamConfig
"""The kinds that put out plain bits, and that have the fields of their search."""


def not_a_config(value: object) -> SeqdecError:
    """For the default case of a function that serves several kinds."""
    if isinstance(value, PacketConfig):
        return SeqdecError("this doesn't take packets: use decode_packets or decode_packet_file")
    return SeqdecError(f"config must be a FrameConfig, a LinkConfig or a StreamConfig, not {type(value).__name__}")


def check_config(config: object, kind: type[Config]) -> None:
    """For a function that serves only one."""
    if isinstance(config, kind):
        return
    problem = f"config must be a {kind.__name__} here, not {type(config).__name__}"
    if kind is FrameConfig and isinstance(config, LinkConfig):
        raise SeqdecError(f"{problem}: use decode_link to find a link's frames, or config.decoder for bare ones")
    if kind is LinkConfig:
        raise SeqdecError(f"{problem}: make_config(link=True) gives one")
    if kind is PacketConfig:
        raise SeqdecError(f"{problem}: make_packet_config() gives one")
    raise SeqdecError(problem)
