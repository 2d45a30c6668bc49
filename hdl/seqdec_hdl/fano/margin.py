"""The Fano search's arithmetic. It carries only the margin: path metric minus threshold."""

from functools import cache, singledispatch

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig, SeqdecError
from seqdec.kinds import BitConfig

from ..blocks.branches import Weigher, make_weigher
from ..blocks.level import at_least
from ..ports import MOVE, flags

MAX_MATCH = 15
MAX_PENALTY = 255
MAX_STEP = 255
MAX_BUDGET = (1 << 32) - 1


@singledispatch
def _limits(config: BitConfig) -> dict[str, tuple[int, int]]:
    """The run-time settings that bound a search, each with its highest and its usual value. A stream has none."""
    return {}


@_limits.register
def _(config: FrameConfig) -> dict[str, tuple[int, int]]:
    return {"budget": (MAX_BUDGET, config.budget)}


@cache
def settings_signature(config: BitConfig) -> wiring.Signature:
    """The run-time settings. `penalty` is minus the miss, and `budget` counts steps a frame."""
    metric = config.bit_metric
    members = {}
    if not make_weigher(config).has_gain:
        members["match"] = (MAX_MATCH, metric.match)
        members["penalty"] = (MAX_PENALTY, -metric.miss)
    members["threshold_step"] = (MAX_STEP, config.delta)
    members |= _limits(config)
    for name, (highest, value) in members.items():
        if value > highest:
            raise SeqdecError(f"as a run-time setting, {name} is at most {highest:,}, not {value:,}")
    if config.delta < config.code.n * metric.match:
        raise SeqdecError("as a run-time setting, the threshold step must be at least twice the match")
    return wiring.Signature({name: Out(range(top + 1), init=value) for name, (top, value) in members.items()})


class BaseMargin(wiring.Component):
    """Holds the margin, which is below `limit`, and tells which moves it allows.

    Ports:
        load: read the run-time `settings`, if there are any.
        clear, step: zero the margin; or make this clock's move.
        crossing: that move is a run of clean branches.
    """

    def __init__(self, limit: int, weigher: Weigher, settings: wiring.PureInterface | None) -> None:
        self._settings = settings
        self._step_setting: Value = settings and settings.threshold_step
        branches = {"successor": In(weigher.successor), "predecessor": In(weigher.successor)}
        answers = {"value": Out(range(limit)), "successor_gain": Out(MOVE["gain"].shape)}
        answers |= flags(Out, "can_advance can_retreat first_visit")
        super().__init__(flags(In, "load clear step crossing at_floor") | branches | answers)


class Margin(BaseMargin):
    """Beside the margin, holds the answer to each comparison that a move can ask for.

    A hard-decision branch has 0, 1 or 2 errors, and only the first gains. With a fixed metric the next
    answers are worked out for every move side by side, and the move merely picks among them. With
    run-time `settings`, the comparisons follow the adder, which is slower.
    """

    def __init__(
        self, config: BitConfig, span: int, weigher: Weigher, settings: wiring.PureInterface | None, run: int = 0
    ) -> None:
        """`span` is the most branches between the search's floor and its furthest point, and `run` those in a run."""
        self._config = config
        self._run_gain = run * 2 * config.bit_metric.match
        metric = config.bit_metric
        if settings:
            swing = MAX_MATCH + MAX_PENALTY
            step = MAX_STEP
        else:
            swing = metric.match - metric.miss
            step = config.delta
        # The threshold falls only while no path passes it, and no path loses more than this.
        super().__init__(2 * swing * (span + 1) + step, weigher, settings)

    def _constants(self, m: Module) -> tuple[list[Value | int], Value | int, Value | int]:
        """The three branch metrics, the threshold step, and the best branch metric modulo that step."""
        if self._settings is None:
            metric = self._config.bit_metric
            delta = self._config.delta
            return ([2 * metric.match, metric.match + metric.miss, 2 * metric.miss], delta, 2 * metric.match % delta)
        match = self._settings.match
        penalty = self._settings.penalty
        wanted = {
            "clean_gain": 2 * match,
            "one_error_gain": match - penalty,
            "two_errors_gain": -2 * penalty,
            "delta": self._step_setting,
        }
        registers = [Signal(value.shape(), name=name) for name, value in wanted.items()]
        with m.If(self.load):
            m.d.sync += [register.eq(value) for register, value in zip(registers, wanted.values(), strict=True)]
        *gains, delta = registers
        return gains, delta, gains[0]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gains, delta, remainder = self._constants(m)
        marks = {"bears_retreat": gains[0], "bears_one_error": -gains[1], "bears_two_errors": -gains[2]}
        marks |= {"visited": delta, "fills_step": delta - remainder}
        crossings: list[Value | int] = []
        if self._run_gain:  # a first visit stays one all along a run, and a later visit stays a later one
            run_remainder = self._run_gain % self._config.delta
            marks["run_fills_step"] = delta - run_remainder
            crossings = [run_remainder - delta, run_remainder, self._run_gain]
        reached = {name: Signal(name=name) for name in marks}
        successor = self.successor.errors
        predecessor = self.predecessor.errors
        m.d.comb += [
            self.can_advance.eq(
                (successor == 0)
                | (successor == 1) & reached["bears_one_error"]
                | (successor == 2) & reached["bears_two_errors"]
            ),
            self.can_retreat.eq(~self.at_floor & ((predecessor != 0) | reached["bears_retreat"])),
            self.first_visit.eq(~reached["visited"]),
            self.successor_gain.eq(Mux(successor[1], gains[2], Mux(successor[0], gains[1], gains[0]))),
        ]

        def by_move(outcome: list[Value | int]) -> Value:
            """Pick from the outcomes of `changes`, below."""
            tightened, tight, clean, one, two, back_clean, back_one, back_two, lowered, *run = outcome
            gaining = Mux(self.first_visit, Mux(reached["fills_step"], tightened, tight), clean)
            forward = Mux(successor[1], two, Mux(successor[0], one, gaining))
            backward = Mux(predecessor[1], back_two, Mux(predecessor[0], back_one, back_clean))
            step = Mux(self.can_advance, forward, Mux(self.can_retreat, backward, lowered))
            if not run:
                return step
            return Mux(self.crossing, Mux(self.first_visit, Mux(reached["run_fills_step"], *run[:2]), run[2]), step)

        changes = [remainder - delta, remainder, *gains, *(-gain for gain in gains), delta, *crossings]
        following = Signal.like(self.value)
        m.d.comb += following.eq(self.value + by_move(changes))
        with m.If(self.clear):
            m.d.sync += self.value.eq(0)
            m.d.sync += [reached[name].eq(mark <= 0) for name, mark in marks.items()]
        with m.Elif(self.step):
            m.d.sync += self.value.eq(following)
            for name, mark in marks.items():
                if self._settings is None:
                    m.d.sync += reached[name].eq(by_move([at_least(self.value, mark - change) for change in changes]))
                else:
                    m.d.sync += reached[name].eq(following >= mark)
        return m
