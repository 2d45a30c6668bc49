"""What the benches share: the clock, the two stream ports, and test signals."""

import json
import math
import pickle
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from statistics import NormalDist
from types import SimpleNamespace
from typing import Any

import numpy as np
from cocotb.triggers import Timer

from seqdec import (
    BinarySymmetric,
    Config,
    FanoStep,
    FrameConfig,
    Gaussian,
    StackPath,
    StackStep,
    StreamConfig,
    TwoWayStep,
)
from seqdec.algorithms.fano.search import RUN
from seqdec.channel.models import default_channel
from seqdec.evidence.rule import evidence_rule
from seqdec.support import Symbols
from seqdec_hdl.fano.margin import settings_signature
from seqdec_hdl.ports import MOVE, TWO_MOVES

from ..harness.moves import extended_path
from .runner import EVENTS_FILE, JOB_FILE


def load_job() -> Any:
    return pickle.loads(Path(JOB_FILE).read_bytes())


@cache
def _unpack_move(word: int) -> SimpleNamespace:
    """Amaranth takes longer over this than the simulator over a clock."""
    move = MOVE.from_bits(word)
    return SimpleNamespace(**{name: move[name] for name in MOVE.members})


class Bench:
    """Steps a core clock by clock, checks its handshakes, and counts events."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.rng = np.random.default_rng(1)
        self.events: Counter[str] = Counter()
        self._half_period = Timer(5, "ns")
        self._best_child: StackPath | None = None
        self._held: int | None = None
        self._settings: dict[str, Any] = {}

    async def reset(self) -> None:
        await self.settle(rst=1, i__valid=1, i__payload=0, o__ready=0)
        assert not self.dut.i__ready.value, "the core is ready in reset"
        await self.tick()
        self.dut.rst.value = 0
        self.dut.i__valid.value = 0
        self._held = None

    async def drive(self, word: int | None, ready: bool) -> tuple[bool, int | None]:
        """Offer `word` on `i`. Returns whether this clock accepts it, and what `o` hands over."""
        dut = self.dut
        junk = int(self.rng.integers(1 << len(dut.i__payload)))
        dut.clk.value = 0
        dut.o__ready.value = ready
        dut.i__valid.value = word is not None
        dut.i__payload.value = junk if word is None else word
        await self._half_period
        offered = int(dut.o__payload.value) if dut.o__valid.value else None
        assert self._held in (None, offered), "the output changed while it waited"
        self._held = None if ready else offered
        accepted = word is not None and bool(dut.i__ready.value)
        self.events["back-pressure"] += self._held is not None
        self.events["idle input"] += word is None
        self.events["input held up"] += word is not None and not accepted
        return accepted, offered if ready else None

    async def settle(self, **inputs: int) -> None:
        """Begin a clock with these values on the ports of these names."""
        for name, value in (inputs | {"clk": 0}).items():
            getattr(self.dut, name).value = value
        await self._half_period

    async def tick(self) -> None:
        self.dut.clk.value = 1
        await self._half_period

    def pattern(self, share: float, burst: int) -> Iterator[bool]:
        """True for about `share` of the time, in runs of up to `burst`."""
        while True:
            yield from [bool(self.rng.random() < share)] * int(self.rng.integers(1, burst + 1))

    def receive(self, config: FrameConfig | StreamConfig, symbols: Symbols, condition: float | str) -> Symbols:
        """As `spoil`, in the form and at the strength of noise that suit this decoder."""
        has_erasures = config.bit_metric.has_erasures
        if not isinstance(condition, str):
            condition *= default_channel(config.code.rate, 1).p / default_channel(0.5, 1).p / (1 + has_erasures)
        received = self.spoil(symbols, condition, config.soft_bits - has_erasures)
        return received << 1 | (self.rng.random(len(received)) < 0.1) if has_erasures else received

    def receive_frame(self, config: FrameConfig, symbols: Symbols, condition: float | str) -> Symbols:
        """As `receive`, and `condition` may also be "dropout"."""
        if condition == "dropout":
            return self._with_dropout(config, symbols)
        return self.receive(config, symbols, condition)

    def _with_dropout(self, config: FrameConfig, symbols: Symbols) -> Symbols:
        """One that is just short enough to fill, or just too long. Plain hard decisions can't show one."""
        has_erasures = config.bit_metric.has_erasures
        received = self.spoil(symbols, 0.0, config.soft_bits - has_erasures) << has_erasures
        if config.soft_bits > 1:
            length = evidence_rule(config).most_debt + self.events["dropout"] % 2
            length = min(length, config.branches - 1)  # some codes have no limit
            start = 2 * int(self.rng.integers(config.branches - length))
            received[start : start + 2 * length] = 1 if has_erasures else 1 << config.soft_bits - 1
            self.events["dropout"] += 1
        return received

    def spoil(self, symbols: Symbols, condition: float | str, soft_bits: int = 1) -> Symbols:
        """`condition` is the share of wrong hard decisions, "pure noise", "stuck at 0" or "stuck at 1"."""
        if isinstance(condition, str):
            self.events[condition] += 1
            top = 1 << soft_bits
            low, high = {"pure noise": (0, top), "stuck at 0": (0, 1), "stuck at 1": (top - 1, top)}[condition]
            return self.rng.integers(low, high, len(symbols), np.uint8)
        if soft_bits == 1 or not condition:
            return BinarySymmetric(condition).transmit(symbols, self.rng, soft_bits)
        # Soft decisions bear about twice as many errors.
        return Gaussian(20 * math.log10(-NormalDist().inv_cdf(2 * condition))).transmit(symbols, self.rng, soft_bits)

    def offer_settings(self, config: Config | None) -> None:
        """Put those of `config` on any ports for them. None stands for nonsense, which the core must not read."""
        for name, port in self._settings.items():
            port.value = settings_signature(config).members[name].init if config else 1

    def find_settings(self, config: Config, prefix: str) -> None:
        names = [name for name in settings_signature(config).members if hasattr(self.dut, prefix + name)]
        self._settings = {name: getattr(self.dut, prefix + name) for name in names}
        self.offer_settings(config)

    async def apply_settings(self, config: Config) -> None:
        dut = self.dut
        metric = config.bit_metric
        self.find_settings(config, "settings__")
        table = metric.table if config.soft_bits > 1 else ()  # a hard core has no such port
        for symbol, (zero, one) in enumerate(table):
            await self.settle(i__valid=0, table__write=1, table__symbol=symbol, table__zero=zero, table__one=one)
            await self.tick()
            dut.table__write.value = 0
        self.events["settings changed"] += 1

    def _move(self) -> int | None:
        digits = str(self.dut.move.value)  # far quicker than indexing it
        assert digits[-1] == "0" or digits.isdigit(), f"the core's move has unknown bits: {digits}"
        return int(digits, 2) if digits[-1] != "0" else None

    def check_move(self, config: Config, expected: Iterator[FanoStep]) -> FanoStep | None:
        """If the core makes a step in this clock, hold it against the model's next one."""
        word = self._move()
        if word is None:
            return None
        return self._check_step(word, expected)

    def check_two_moves(self, config: Config, expected: Iterator[TwoWayStep]) -> int:
        """Likewise for both searches of the two-way core. Returns how many steps they make."""
        word = self._move() or 0
        steps = 0
        for side in range(2):
            move = (word >> TWO_MOVES["moves"].offset + side * MOVE.size) % (1 << MOVE.size)
            if move & 1:  # it is valid
                step = self._check_step(move, expected)
                steps = steps + 1
                depth = word >> TWO_MOVES["depths"].offset + 17 * side & 0x1FFFF
                assert (step.from_end, step.depth) == (side, depth), (side, depth, step)
        return steps

    def _check_step(self, word: int, expected: Iterator[Any]) -> Any:
        move = _unpack_move(word)
        step = next(expected)
        assert (move.action.name, move.margin) == (step.action, step.metric - step.threshold), (move, step)
        if not move.exhausted:
            assert (move.bit, move.gain) == (step.bit, step.successor_metric - step.metric), (move, step)
        self.events[step.action] += 1
        if move.run:
            run = [step, *islice(expected, RUN - 1)]
            assert [(made.action, made.successor_metric - made.metric) for made in run] == [
                (step.action, move.gain)
            ] * RUN
            assert move.run == sum(made.bit << place for place, made in enumerate(run)) | 1 << len(run), (move, run)
            self.events[f"run of {step.action}"] += 1
        return step

    def check_extension(self, config: FrameConfig, expected: Iterator[StackStep]) -> StackStep | None:
        """If the core extends a path in this clock, hold it against the model's next one."""
        word = self._move()
        if word is None:
            return None
        step = next(expected)
        path = extended_path(config, word)
        assert (path.depth, path.metric) == (step.extended.depth, step.extended.metric), (path, step)
        assert step.extended.bits.endswith(path.bits), (path, step)
        self.events["father's sibling"] += any(made.depth < path.depth for made in step.made)
        self.events["path kept" if step.extended == self._best_child else "path changed"] += 1
        self._best_child = step.made[0]
        return step

    def finish(self) -> None:
        Path(EVENTS_FILE).write_text(json.dumps(self.events))
