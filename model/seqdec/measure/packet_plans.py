"""The packet receivers that `plan` can choose, and the packets that each would lose."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..algorithms.fano.search import Fano
from ..channel.models import Channel, Gaussian
from ..codes.frame_code import FrameCode
from ..link.config import LINK_CODE, LinkConfig
from ..link.markers import SHARE_BITS
from ..link.packets.config import MARKER_SYMBOLS, SAMPLE_BITS
from ..link.packets.finder import SHARES
from ..runs.configure import make_packet_config
from .choices import MOST_SPEED, Choice, Wish
from .devices import Clock
from .pac_cores import PAC_CORES
from .pac_losses import BUDGETS, row_for
from .predictions import FrameEffort, crowding, exponent

_SMALL_FRAME_BITS = 512  # three frames of 1,024 bits would take over half of an iCE40's block RAM
_BUFFER_SIZES = 4  # each twice the one before
# Beside the decoder and the buffer.
_OWN_LUTS = 1900
_OWN_BRAMS = 2
_DOUBLING_LUTS = 40  # for each doubling of the buffer
_TESTER_LUTS = 3050  # in a bitstream
_FANO_LUTS = {1: 300, 3: 1300, 4: 1500}  # by the soft bits, which also set the size of the scaler
_FANO_BRAMS = 5
_FANO_STEPS = 1000  # a branch
_LEAST_FITTED_CLOCKS = 2.5  # a branch
_STEEPEST_POWER = 3  # of a PAC search's losses against its budget, below the least that was measured


def missed_markers(channel: Channel) -> float:
    """The share of bursts whose first marker is not found. For soft symbols, this is fitted to the model."""
    if isinstance(channel, Gaussian):
        at_half_rate_db = channel.ebn0_db + 10 * math.log10(2 * channel.rate)
        return min(2.3e-3 * 10 ** (-1.1 * (at_half_rate_db - 2)), 1.0)
    too_many = math.ceil(MARKER_SYMBOLS * (1 - SHARES["strict"] / (1 << SHARE_BITS)) / 2)
    return sum(
        math.comb(MARKER_SYMBOLS, errors) * channel.p**errors * (1 - channel.p) ** (MARKER_SYMBOLS - errors)
        for errors in range(too_many, MARKER_SYMBOLS + 1)
    )


class _Receiver:
    """One decoder. A subclass tells how long its searches take."""

    luts: int
    brams: int
    mean_clocks: float
    """Of a frame's search."""

    def __init__(self, wish: Wish, clock: Clock, options: dict[str, Any], packet_bytes: int) -> None:
        self._wish = wish
        self._clock = wish.clock(clock)
        self._options = options
        self.config = make_packet_config(**options, packet_bytes=packet_bytes)

    def _frames_beyond(self, clocks: float) -> float:
        """The share that a search of so many clocks doesn't decode."""
        raise NotImplementedError

    def choices(self) -> Iterator[Choice]:
        wish = self._wish
        config = self.config
        symbols = config.burst_symbols(config.packet_bytes)
        burst_clocks = wish.clocks_a_bit(self._clock) * 8 * config.packet_bytes
        speed = int(min(2 * burst_clocks / symbols, MOST_SPEED))
        if speed < 2:  # a receiver takes at most a sample a clock
            return
        frame_clocks = speed * config.period / 2
        loading_clocks = config.survey_symbols // 2 + 2 * config.decoder.branches
        output_clocks = config.frame_bits
        passage = loading_clocks + output_clocks + self.mean_clocks  # of the last frame, through an idle core
        for doublings in range(_BUFFER_SIZES):
            buffer = config.least_buffer << doublings
            luts = self.luts + _OWN_LUTS + doublings * _DOUBLING_LUTS
            frames_lost = self._frames_beyond(speed * buffer) * crowding(self.mean_clocks, frame_clocks)
            packets_lost = symbols // config.period * frames_lost + missed_markers(wish.channel)
            most_waiting_symbols = 2 * (buffer + config.period)
            yield Choice(
                name=f"a packet receiver for {config.code}",
                options={"packets": True, **self._options, "buffer": buffer},
                test_options={"speed_factor": speed, "packet_bytes": config.packet_bytes},
                error_rate=min(packets_lost, 1.0),
                clock=self._clock,
                usual_latency=burst_clocks + passage,
                most_latency=burst_clocks * (1 + most_waiting_symbols / symbols) + passage,
                luts=luts,
                brams=self.brams + _OWN_BRAMS + wish.brams_for(buffer, SAMPLE_BITS),
                board=wish.device.board if luts + _TESTER_LUTS <= wish.device.luts else None,
            )


class _FanoReceiver(_Receiver):
    brams = _FANO_BRAMS

    def __init__(self, wish: Wish, clock: Clock, soft_bits: int, packet_bytes: int) -> None:
        self.luts = _FANO_LUTS[soft_bits]
        metric = wish.metric(soft_bits)
        options = {"code": LINK_CODE, "frame_bits": _SMALL_FRAME_BITS, "algorithm": Fano.name, **metric}
        super().__init__(wish, clock, options | {"max_steps": _FANO_STEPS}, packet_bytes)
        self._effort = FrameEffort(exponent(wish.channel, soft_bits), is_two_way=False)
        self.mean_clocks = self._effort.mean * self.config.decoder.branches

    def _frames_beyond(self, clocks: float) -> float:
        """A hard stretch is as likely in two of these frames as in one of those that the fit is for."""
        fitted = LinkConfig().branches
        share = self.config.decoder.branches / fitted
        clocks_a_branch = min(clocks, self.config.decoder.budget) / fitted + (1 - share) * self._effort.mean
        return share * self._effort.beyond(max(clocks_a_branch, _LEAST_FITTED_CLOCKS))


class _PacReceiver(_Receiver):
    def __init__(self, wish: Wish, clock: Clock, code: FrameCode, packet_bytes: int) -> None:
        assert isinstance(wish.channel, Gaussian)
        super().__init__(wish, clock, {"code": code.name}, packet_bytes)
        self._core = PAC_CORES[code.name]
        self.luts = self._core.luts
        self.brams = self._core.brams
        rows = [row_for(code.name, wish.channel.ebn0_db, budget) for budget in BUDGETS]
        self._losses = [row.most_loss(budget) if row else 1.0 for row, budget in zip(rows, BUDGETS, strict=True)]
        extra_steps = rows[0].mean_extra_steps(BUDGETS[1]) if rows[0] else 0
        self.mean_clocks = self._core.clean_clocks + self._core.step_clocks * extra_steps

    def _frames_beyond(self, clocks: float) -> float:
        """Between the budgets that were measured, the loss is taken to follow a power law."""
        decoder = self.config.decoder
        steps = decoder.search.depth + (clocks - self._core.clean_clocks) / self._core.step_clocks
        budget = min(steps / decoder.branches, decoder.max_steps)
        if budget < BUDGETS[0]:
            return min(self._losses[0] * (BUDGETS[0] / max(budget, 1e-3)) ** _STEEPEST_POWER, 1.0)
        return math.exp(np.interp(math.log(budget), np.log(BUDGETS), np.log(self._losses)))


def packet_receivers(wish: Wish, packet_bytes: int, pac_code: FrameCode, *, only_pac: bool) -> Iterator[Choice]:
    device = wish.device
    if device.packet_clock is None:
        return
    if not only_pac:
        widths = [1]
        if isinstance(wish.channel, Gaussian):
            widths.append(3 if device.has_small_brams else 4)
        for soft_bits in widths:
            yield from _FanoReceiver(wish, device.packet_clock, soft_bits, packet_bytes).choices()
    if isinstance(wish.channel, Gaussian) and not device.has_small_brams:
        yield from _PacReceiver(wish, device.packet_clock, pac_code, packet_bytes).choices()
