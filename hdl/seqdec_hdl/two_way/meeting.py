"""What the two searches do, from a frame's start until they have met."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from seqdec.algorithms.two_way.footprints import DELAY, MOST_LOWERINGS

from ..ports import flags

_PHASES = (
    "idle",  # no frame is being searched
    "both",  # each search makes a step in every round
    "draining",  # one has got through the whole frame, and its trail catches up
    "aiming",  # the meeting search learns its goal, which takes this clock
    "aimed",  # and this one
    "to_goal",  # if it is past the goal, it moves back to it
    "comparing",  # once the trails have caught up, the two states are compared
    "to_leg",  # it moves back to where a second leg starts
    "restarting",  # it zeroes its margin there
    "leg",  # it searches alone, towards the goal
    "finished",  # the result waits to be taken
)
"""The states, each with a register of its own."""


class Meeting(wiring.Component):
    """After a hit, the search that looked is `parked`, and the other is `meeting` it.

        idle --> both --> aiming --> to_goal --> comparing --> finished
                  ^                     |         |    ^
                  |                     v         v    |
                  '-- (leg failed) -- to_leg, restarting --> leg

    A search that gets through the whole frame counts as a hit on the other's origin. Ports of two bits have one for
    each side, and most are those of `Side`.

    Ports:
        start, sent: a frame can begin; its result has been taken.
        spent: fewer than two steps of the budget are left.
        give_up: finish at once, in whatever phase.
        agree: the two trails' old states were equal a clock ago.
        lowers: this clock's step lowers the threshold.
        round, lone_step: both searches make a step; only that of a second leg does.
    """

    def __init__(self, steps: Signal) -> None:
        self._steps = steps
        sides = dict.fromkeys(("primed", "past_goal", "at_goal", "before_leg", "hits", "lowers"), In(2))
        sides |= dict.fromkeys(("run", "retreat", "restart", "meeting", "parked"), Out(2))
        phases = {name: Out(1, init=name == "idle") for name in _PHASES}
        super().__init__(
            flags(In, "start sent spent agree give_up") | flags(Out, "round lone_step erased") | sides | phases
        )

    def _leg_is_over(self, m: Module) -> Signal:
        """It may take as many steps as went before it, and one more. Nor may it sink too far."""
        before = Signal.like(self._steps, name="steps_before_leg")
        lowerings = Signal(range(MOST_LOWERINGS))
        is_over = Signal(name="leg_is_too_long")
        has_lowered = Signal(2)  # for each side, since the step comes late
        lowered = has_lowered.any()
        is_last = Signal(name="is_last_lowering")
        m.d.sync += [
            has_lowered.eq(Mux(self.lone_step, self.lowers & self.meeting, 0)),
            lowerings.eq(lowerings + lowered),
        ]
        with m.If(lowered):
            m.d.sync += is_last.eq(lowerings == MOST_LOWERINGS - 2)
        with m.If(self.lone_step & (self._steps == before << 1)):
            m.d.sync += is_over.eq(1)
        with m.If(~self.leg):
            m.d.sync += [
                before.eq(self._steps),
                lowerings.eq(0),
                is_last.eq(0),
                is_over.eq(0),
            ]
        return is_over | lowered & is_last

    def _drive(self, m: Module, leg_is_over: Value) -> None:
        m.d.comb += self.round.eq(self.both & self.primed.all() & ~self.at_goal.any() & ~self.spent)
        in_leg = Mux(self.leg & ~self.spent & ~leg_is_over, self.meeting & ~self.at_goal, 0)
        goes_back = Mux(self.to_goal, self.past_goal, 0) | Mux(self.to_leg, ~self.before_leg, 0)
        m.d.comb += [
            self.lone_step.eq(in_leg.any()),
            self.run.eq(self.round.replicate(2) | in_leg | self.retreat & goes_back | self.restart),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._drive(m, self._leg_is_over(m))
        rested = Signal(DELAY + 1)
        has_failed = Signal()
        m.d.sync += [
            rested.eq(Mux(self.run.any(), 0, Cat(1, rested))),
            self.restart.eq(0),
        ]
        past_goal = (self.past_goal & self.meeting).any()
        at_goal = (self.at_goal & self.meeting).any()

        def go(old: Signal, condition: Value, new: Signal, *more: object) -> None:
            """One arrow of the diagram. `more` are the statements that go with it."""
            with m.If(old & condition):
                m.d.sync += [
                    old.eq(0),
                    new.eq(1),
                    *more,
                ]

        def parking(first: Value) -> tuple[object, ...]:
            return self.parked.eq(Cat(first, ~first)), self.meeting.eq(Cat(~first, first)), has_failed.eq(0)

        retreats = self.retreat.eq(self.meeting)
        is_ready = self.primed.all()
        go(self.idle, self.start, self.both, self.erased.eq(0))
        go(self.both, self.round & self.hits.any(), self.aiming, *parking(self.hits[0]))
        go(self.both, is_ready & self.at_goal.any(), self.draining)
        go(self.both, is_ready & ~self.at_goal.any() & self.spent, self.finished, self.erased.eq(1))
        go(self.draining, rested[-1], self.aiming, *parking(self.at_goal[0]))
        go(self.aiming, 1, self.aimed)
        go(self.aimed, 1, self.to_goal, retreats)
        go(self.to_goal, ~past_goal & at_goal, self.comparing, self.retreat.eq(0))
        go(self.to_goal, ~at_goal, self.to_leg)
        go(self.comparing, rested[-1] & self.agree, self.finished)
        go(self.comparing, rested[-1] & ~self.agree, self.to_leg, retreats)
        go(
            self.to_leg,
            (self.before_leg & self.meeting).any(),
            self.restarting,
            self.retreat.eq(0),
            self.restart.eq(self.meeting),
        )
        with m.If(self.to_leg & (self.before_leg & self.meeting).any() & has_failed):
            m.d.sync += self.meeting.eq(0)
        go(self.restarting, ~has_failed, self.leg)
        go(self.restarting, has_failed, self.both, self.parked.eq(0))
        go(self.leg, at_goal, self.comparing)
        go(self.leg, ~at_goal & ~self.lone_step, self.to_leg, retreats, has_failed.eq(1))
        with m.If(self.give_up & ~self.idle & ~self.finished):
            m.d.sync += [getattr(self, phase).eq(phase == "finished") for phase in _PHASES]
            m.d.sync += [
                self.retreat.eq(0),
                self.restart.eq(0),
            ]
            m.d.sync += self.erased.eq(~(self.comparing & rested[-1] & self.agree))
        go(self.finished, self.sent, self.idle, self.parked.eq(0), self.meeting.eq(0))
        return m
