"""The engine that decodes on a board."""

import json
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import singledispatch
from types import TracebackType
from typing import Any, Self

import numpy as np

from seqdec import Config, FrameConfig, LinkConfig, PacketConfig, SeqdecError
from seqdec.storage import config_from_dict, config_to_dict
from seqdec.support import Bits
from seqdec_hdl.engine import FIGURES, CoreEngine, Feed, Output, Words
from seqdec_hdl.ports import branch_layout, output_layout

from ..protocol import DEFAULT_BAUD, FIGURE_BITS, MOST_REQUEST_BITS, SLICE_CLOCKS, VERSION, Command
from .link import Link


def read_figures(bits: Bits) -> list[int]:
    """They are in two's complement."""
    weights = 1 << np.arange(FIGURE_BITS)
    weights[-1] *= -1
    return [int(figure) for figure in bits.reshape(-1, FIGURE_BITS) @ weights]


def _parse(body: Bits, width: int) -> Output:
    """An answer holds payloads of `width` bits, and after each `last` one the figures, its clocks less one."""
    beats = [body[:0].reshape(0, width)]
    figures = []
    while body.size:
        payloads = body[: body.size // width * width].reshape(-1, width)
        ends = np.flatnonzero(payloads[:, -1])
        if not ends.size:
            beats.append(payloads)
            break
        beats.append(payloads[: ends[0] + 1])
        report, body = np.split(body[beats[-1].size :], [FIGURES * FIGURE_BITS])
        figures += read_figures(report)
    reports = np.array(figures, np.int64).reshape(-1, FIGURES)
    reports[:, 0] += 1
    return Output(np.concatenate(beats), reports)


def _spell(name: str, values: dict[str, Any]) -> str:
    if name == "marker" and name not in values:
        return "frames without a link's marker and scrambler"
    if name == "packets":
        return "packets" if name in values else "plain frames or streams"
    if name == "stream":
        return "streams" if values[name] else "frames"
    if name == "metric":
        return f"metric {config_from_dict(values).bit_metric}"
    return f"{name.replace('_', ' ')} {values.get(name)}"


@singledispatch
def _with_the_hosts_checks(config: Config, crc: int | None) -> Config:
    """A board only searches, and the host judges its frames and checks their CRC. A stream has none."""
    return config


@_with_the_hosts_checks.register
def _(config: FrameConfig | LinkConfig, crc: int | None) -> Config:
    return replace(config, judge=None, crc=crc)


class Board(CoreEngine):
    """A seqdec bitstream at the end of a serial port. `config`, `name` and `clock_hz` are what it says of itself."""

    serves_one = True

    def __init__(self, port: str, baud: int = DEFAULT_BAUD, timeout: float = 0.5) -> None:
        """`timeout` is how many seconds of silence make the host ask again."""
        self.link = Link(port, baud, timeout)
        try:
            description = self.greet()
            built = config_from_dict(description["config"])
            self.config: Config = _with_the_hosts_checks(built, description.get("crc"))
            self.name: str = description["board"]
            self.clock_hz: int = description["clock_hz"]
            self.has_gaussian_noise = bool(description.get("gaussian"))
        except BaseException:
            self.close()
            raise

    def greet(self) -> dict[str, Any]:
        """Reset the decoder, whatever an earlier host left in it, and return the board's description."""
        for _ in range(2):  # the first answer can be a late one to an earlier host
            with suppress(zlib.error):
                body = np.packbits(self.link.ask(Command.HELLO).body, bitorder="little").tobytes()
                description: dict[str, Any] = json.loads(zlib.decompress(body))
                if description.get("protocol") == VERSION:
                    return description
        raise SeqdecError("the board speaks a protocol that this seqdec doesn't: build and flash it again")

    def close(self) -> None:
        self.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def prepare(self, config: Config) -> None:
        if isinstance(config, PacketConfig):
            if isinstance(self.config, PacketConfig):  # the host can send packets of any length
                config = replace(config, packet_bytes=self.config.packet_bytes)
        elif config.code == self.config.code:  # under whatever name
            config = replace(config, code=self.config.code)
        built = config_to_dict(self.config.bare)
        wanted = config_to_dict(config.bare)
        for name in ("packets", "marker", *wanted, *built):
            if built.get(name) != wanted.get(name):
                raise SeqdecError(
                    f"the board is built for {_spell(name, built)}, and this needs {_spell(name, wanted)}: "
                    "build it with the same options"
                )

    def _run(self, config: Config, feed: Feed) -> Iterator[Output]:
        self.prepare(config)
        self.greet()
        width = branch_layout(config).size
        delivered = 0
        idle_clocks = 0

        def play(command: Command, batch: Words) -> tuple[int, Output]:
            """Returns how many of the words the decoder took, and what it put out meanwhile."""
            nonlocal delivered, idle_clocks
            bits = (batch[:, np.newaxis] >> np.arange(width, dtype=np.uint64) & 1).astype(np.uint8)
            answer = self.link.ask(command, len(batch), np.packbits(bits, bitorder="little").tobytes())
            output = _parse(answer.body, output_layout(config).size)
            delivered += len(output.beats)
            if len(output.beats) or answer.taken:
                idle_clocks = 0
            else:
                idle_clocks += SLICE_CLOCKS
            if idle_clocks > config.patience + SLICE_CLOCKS:
                raise SeqdecError("the board's decoder hung")
            return answer.taken, output

        output = _parse(np.empty(0, np.uint8), output_layout(config).size)
        for piece in feed:
            while piece.size:
                taken, output = play(Command.PLAY, piece[: MOST_REQUEST_BITS // width])
                piece = piece[taken:]
                yield output
        while not feed.is_answered(delivered, output):
            _, output = play(Command.PLAY_OUT, np.empty(0, np.uint64))
            yield output
