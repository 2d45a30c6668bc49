"""Configurations as plain JSON values, for the files and messages that carry them."""

from typing import Any

from .channel.metric import Metric
from .codes.puncture import Puncturing
from .codes.table import CODE_DETAILS, code_from, describe_code
from .config import FrameConfig, StreamConfig
from .config.keywords import FRAME_OPTIONS, as_keywords
from .errors import SeqdecError
from .kinds import Config
from .link.config import LinkConfig
from .link.packets.config import PacketConfig
from .link.packets.framing import VERSION as PACKET_VERSION

_LEFT_OUT_IF_UNSET = {"puncture", *(name for name, option in FRAME_OPTIONS.items() if not option.stored_if_unset)}


def config_to_dict(config: Config) -> dict[str, Any]:
    """Every setting that has an effect, with defaults filled in. Two decoders act alike if these are equal."""
    values = {name: value for name, value in config.settings().items() if value or name not in _LEFT_OUT_IF_UNSET}
    if config.puncture:
        del values["puncture"]  # it is stored after the others
        values["puncture"] = config.puncture.pattern
    values |= describe_code(config.code)
    values["metric"] = [list(row) for row in config.bit_metric.table]
    return {"stream": config.frame_bits is None} | values


def _packet_config(settings: dict[str, Any]) -> PacketConfig:
    if settings.pop("packets") != PACKET_VERSION:
        raise SeqdecError("this configuration is for the packet format of a later seqdec")
    own = {name: settings.pop(name) for name in ("speed_factor", "buffer", "packet_bytes")}
    return PacketConfig(FrameConfig(**as_keywords(settings), judge=False), **own)


def config_from_dict(values: dict[str, Any]) -> Config:
    settings = {name: value for name, value in values.items() if name != "stream" and name not in CODE_DETAILS}
    try:
        settings["code"] = code_from(values)
        settings["metric"] = Metric(tuple(map(tuple, values["metric"])))
        if "puncture" in settings:
            settings["puncture"] = Puncturing(settings["puncture"])
        if values["stream"]:
            return StreamConfig(**settings)
        if "packets" in settings:
            return _packet_config(settings)
        kind = LinkConfig if "marker" in settings else FrameConfig
        return kind(**as_keywords(settings), judge="min_evidence" in settings)
    except (KeyError, TypeError) as error:
        raise SeqdecError(f"this configuration is damaged, or from a later seqdec ({error})") from None
