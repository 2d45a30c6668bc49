"""One of the two searches, with its own copy of the frame."""

from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from seqdec import FrameConfig
from seqdec.algorithms.two_way.footprints import CLEARANCE
from seqdec.codes.convolutional.code import convolutional, reversed_code

from ..blocks.frame_buffers import FrameLoader, check_beats
from ..blocks.level import at_least
from ..fano.lean import frame_weigher
from ..fano.search import LOOKAHEAD, FanoSearch
from ..ports import branch_layout, flags


class Side(wiring.Component):
    """A Fano search whose goal can move. The owner may also read `search`.

    Ports:
        clear: go back to the origin. Once that is low, the search fills its registers, and is then `primed`.
        run: make a step in this clock or, with `retreat` or `restart`, do that as `FanoSearch` does.
        meeting: the goal is the node at `place` with `state`, and not the frame's other end.
        past_goal, at_goal, before_leg: where the search is. They follow `meeting` and `place` after two clocks.
        loaded, done: as in `FrameLoader`.
    """

    def __init__(
        self,
        config: FrameConfig,
        from_end: bool,
        settings: wiring.PureInterface | None,
        table: wiring.PureInterface | None,
    ) -> None:
        self._code = convolutional(config.code)
        own_code = reversed_code(self._code) if from_end else self._code
        own = replace(config, code=own_code)
        self._config = config
        self._start_state = own_code.start_state
        self._from_end = from_end
        padding = -config.branches % config.beat_branches if from_end else 0
        self.lead = LOOKAHEAD + padding
        weigher = frame_weigher(own, table, movable_tail=True)
        check_beats(config, weigher)
        self._loader = FrameLoader(config, weigher, overread=self.lead + 2, reverse=from_end, prefetch=True)
        self.search = FanoSearch(
            own, weigher, config.branches + padding, self.lead + config.branches, settings, prefetch=True
        )
        goal = {"place": In(range(config.branches + 1)), "state": In(self._code.memory)}
        controls = flags(In, "clear run retreat restart meeting done") | goal
        answers = flags(Out, "loaded primed past_goal at_goal before_leg")
        super().__init__({"i": In(stream.Signature(branch_layout(config)))} | controls | answers)

    def _tail_bit(self, left: Value) -> Value:
        """The input that the goal's state demands of the branch that is being fetched."""
        code = self._code
        index_bits = (self._code.memory - 1).bit_length()
        state = Mux(self.meeting, self.state, code.start_state if self._from_end else code.tail)
        rows = [Const(0)] * (1 << index_bits)
        for place, bit in enumerate(state[: code.memory][:: -1 if self._from_end else 1]):
            rows[(place + LOOKAHEAD) % len(rows)] = bit
        return Cat(rows).bit_select(left[:index_bits], 1)

    def _steer(self, m: Module) -> None:
        search = self.search
        branches = self._config.branches
        memory = self._code.memory
        goal = Signal.like(search.position.value, init=self.lead + branches)
        meeting_point = goal.init - self.place if self._from_end else self.lead + self.place
        m.d.sync += goal.eq(Mux(self.meeting, meeting_point, goal.init))
        left = Signal(signed(len(goal) + 1))
        m.d.comb += [
            left.eq(goal - search.position.value),
            search.incoming.tail_bit.eq(self._tail_bit(left)),
        ]

        def within(most: int) -> Signal:
            """Whether at most so many branches are left. It is worked out for each move, side by side."""
            raised = Cat(left[:-1], ~left[-1])
            is_within = Signal(name=f"within_{most + 1}")
            back, stay, ahead = (~at_least(raised, most + change + (1 << len(goal))) for change in range(3))
            m.d.sync += is_within.eq(Mux(search.moves, Mux(search.forward, ahead, back), stay))
            return is_within

        next_in_tail = within(memory + CLEARANCE - 1)
        m.d.comb += [
            self.past_goal.eq(within(-1)),
            self.at_goal.eq(within(0)),
            self.before_leg.eq(~next_in_tail),
            search.deep_in_tail.eq(within(memory - 2)),
            search.in_tail.eq(within(memory)),
            search.next_in_tail.eq(next_in_tail),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.loader = loader = self._loader
        m.submodules.search = search = self.search
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        position = search.position
        is_filling = self.clear | ~self.primed  # a forced step during `clear` makes the first read
        start = Const(self._start_state % (1 << LOOKAHEAD), LOOKAHEAD)[::-1]
        m.d.comb += [
            self.loaded.eq(loader.loaded),
            self.primed.eq(position.at_least(self.lead)),
            loader.done.eq(self.done),
            loader.read.eq(search.moves),
            loader.forward.eq(search.forward),
            loader.returned.eq(search.ahead),
            loader.address.eq(search.fetch_address),
            search.incoming.eq(loader.data),
            search.clear.eq(self.clear),
            search.load.eq(self.clear),
            search.force.eq(is_filling),
            search.forced_bit.eq(start.bit_select(position.value[:2], 1)),
            search.run.eq(is_filling | self.run),
            search.retreat.eq(self.retreat),
            search.restart.eq(self.restart),
            search.at_floor.eq(~position.at_least(self.lead + 1)),
        ]
        self._steer(m)
        return m
