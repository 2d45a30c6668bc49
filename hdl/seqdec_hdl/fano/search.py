"""The Fano search, at one move a clock."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from seqdec import SeqdecError, StreamConfig
from seqdec.codes.convolutional.code import convolutional
from seqdec.kinds import BitConfig

from ..blocks import branches
from ..blocks.branches import Weigher
from ..blocks.level import Level
from ..blocks.partial_sums import PartialSums
from ..blocks.prefetch import prefetched
from ..blocks.ram import block_ram
from ..ports import MOVE, Action, flags
from .general_margin import GeneralMargin
from .lean import LeanWeigher
from .margin import BaseMargin, Margin

LOOKAHEAD = StreamConfig.LOOKAHEAD


def check_supported(config: BitConfig) -> None:
    """Refuse what the search's hardware can't do."""
    branches.check_supported(config)
    metric = config.bit_metric
    has_gain = branches.make_weigher(config).has_gain
    if has_gain and config.delta < config.code.n * metric.match:
        raise SeqdecError("this Fano core needs a threshold step of at least n times the metric's largest entry")
    if not has_gain and not 0 < metric.match < -metric.miss:
        raise SeqdecError(f"the Fano core needs a metric with 0 < match < -miss, not {metric}")


def _essentials(branch: data.View) -> Value:
    """What a lean history keeps of a branch. The rest follows from these."""
    symbols = (branch.record[name] for name in branch.record.shape().members if name != "tail_bit")
    return Cat(*symbols, branch.zero_label, branch.taken.bit)


class SteppingSearch(wiring.Component):
    """What the two searches share. The owner may also read `position`, which counts the depth plus `lead`.

    Ports:
        clear, load: start again at the origin, and read the run-time settings.
        run: make a step in this clock. With `force`, it is a move forward that zeroes the margin.
        retreat, restart: for a step, move back whatever the margin; or zero that, and look to the best successor.
        at_floor, in_tail, next_in_tail, deep_in_tail: where the current node is. The last means by two branches.
        forward, backward: what this clock's step is, whether it runs or not. Neither means a lowering of the threshold.
        moves: the step runs, and is no lowering.
        fetch_address: what the owner's RAM is to read, which is due as `incoming` in the next clock.
        successor, previous: the branch in view, and the one that led here.
    """

    lead: int

    def __init__(self, weigher: Weigher, margin: BaseMargin, position: Level, **more: wiring.Member) -> None:
        self._weigher = weigher
        self._margin = margin
        self.position = position
        ports = flags(In, "clear load run force retreat restart at_floor in_tail next_in_tail deep_in_tail")
        ports |= flags(Out, "forward backward moves")
        self._can_retreat = Signal()
        super().__init__(ports | {"successor": Out(weigher.successor), "move": Out(MOVE)} | more)

    def _decide(self, m: Module, must_advance: Value) -> None:
        m.submodules.margin = margin = self._margin
        m.submodules.position = position = self.position
        m.d.comb += [
            margin.load.eq(self.load),
            margin.clear.eq(self.force | self.restart),
            margin.step.eq(self.run),
            margin.successor.eq(self.successor),
            margin.predecessor.eq(self.previous.taken),
            margin.at_floor.eq(self.at_floor),
            self._can_retreat.eq(self.retreat | margin.can_retreat & ~self.restart),
            self.forward.eq(must_advance | margin.can_advance & ~self.retreat & ~self.restart),
            self.backward.eq(~self.forward & self._can_retreat),
            self.moves.eq(self.run & (self.forward | self._can_retreat)),
            position.clear.eq(self.clear),
            position.change.eq(self.moves),
            position.falling.eq(~self.forward),
        ]
        advance = Mux(margin.first_visit, Action.MFTT, Action.MF)
        retreat = Mux(self.previous.taken.last_choice, Action.MBF, Action.MBS)
        m.d.comb += [
            self.move.valid.eq(self.run & ~self.force & ~self.retreat & ~self.restart),
            self.move.action.eq(Mux(self.forward, advance, Mux(self.backward, retreat, Action.LT))),
            self.move.bit.eq(self.successor.bit[::-1]),
            self.move.exhausted.eq(self.successor.errors == self._weigher.no_successor),
            self.move.gain.eq(margin.successor_gain),
            self.move.margin.eq(margin.value),
        ]


class FanoSearch(SteppingSearch):
    """Makes one step of the survey's Fig. 6 in each clock in which `run` is set.

        received RAM --> incoming --> ahead --> here --> previous <--> history RAM
           (owner's)      d + 2       d + 1      d        d - 1          d - 2 ...

    The branches next to the current node, at depth d, sit in registers that shift either way. Each
    RAM's output register is the end of that chain, so no move waits for a read. A lean history holds
    no metrics, so there one more register, `earlier`, gives a branch a clock to be weighed again.

    A forced step goes along `forced_bit`. After `clear`, the start state's last `lead` bits, forced, fill the
    registers. The owner's RAM reads when `moves` is set.

    With `prefetch`, both RAMs are a register further away, and `fetch_address` is one more. It is zero during `clear`,
    when the owner's RAM must read too.
    """

    lead = LOOKAHEAD

    def __init__(
        self,
        config: BitConfig,
        weigher: Weigher,
        span: int,
        highest_position: int,
        settings: wiring.PureInterface | None,
        prefetch: bool = False,
    ):
        check_supported(config)
        self._code = convolutional(config.code)
        self.span = span
        position = Level(highest_position)
        self._prefetch = prefetch
        self._history_offset = 2 if isinstance(weigher, LeanWeigher) else 1
        if prefetch:
            self._history_offset += 2  # one for the address, and one for the register
        self._history_depth = min(1 << (span + LOOKAHEAD).bit_length(), highest_position + self._history_offset + 1)
        branch = data.StructLayout({"record": weigher.record, "zero_label": config.code.n, "taken": weigher.successor})
        inputs = {"forced_bit": In(config.code.k), "incoming": In(weigher.record)}
        outputs = {
            "fetch_address": Out(range(highest_position + 1 + prefetch)),
            "ahead": Out(weigher.record),
            "here": Out(weigher.record),
        }
        make_margin = GeneralMargin if weigher.has_gain else Margin
        margin = make_margin(config, span, weigher, settings)
        super().__init__(weigher, margin, position, previous=Out(branch), **inputs, **outputs)

    def _recalled(self, m: Module, stored: Value, oldest: Value) -> Value:
        """The branch before the `oldest` that has a register."""
        if not self._prefetch:
            return stored
        return prefetched(m, "history", stored, Cat(), oldest, self.moves, ~self.forward)

    def _history(self, m: Module, branch: data.View) -> Value:
        """Keeps the path's branches, of which `branch` leaves the current node. Returns the one before `previous`.

        They are stored some places up, so that both RAMs are read at the same address. Writing the branch ahead is
        harmless whatever the step, so the write waits for no decision.
        """
        weigher = self._weigher
        is_lean = isinstance(weigher, LeanWeigher)
        kept = _essentials(branch) if is_lean else branch.as_value()
        write, read = block_ram(m, "history", len(kept), self._history_depth)
        m.d.comb += [
            read.addr.eq(self.fetch_address),
            read.en.eq(self.moves),
        ]
        m.d.comb += [
            write.addr.eq(self.position.value + self._history_offset),
            write.en.eq(1),
            write.data.eq(kept),
        ]
        if not isinstance(weigher, LeanWeigher):
            return self._recalled(m, read.data, self.previous.as_value())
        earlier = Signal.like(kept, name="earlier")
        earliest = self._recalled(m, read.data, earlier)
        whole = Signal.like(branch, name="earlier_whole")
        with m.If(self.moves):
            m.d.sync += earlier.eq(Mux(self.forward, _essentials(self.previous), earliest))
        bare = Signal.like(branch, name="earlier_bare")
        m.d.comb += [
            _essentials(bare).eq(earlier),
            whole.eq(bare),
            whole.record.tail_bit.eq(bare.taken.bit),
        ]
        m.d.comb += whole.taken.eq(weigher.recalled(m, bare.record, bare.zero_label, bare.taken.bit, self.deep_in_tail))
        return whole.as_value()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._decide(m, self.force)
        here = self.here
        ahead = self.ahead
        successor = self.successor
        previous = self.previous
        weigher = self._weigher
        position = self.position

        # Both directions add the generators, so one shared block of bits keeps each stage of the encoder to one LUT.
        sums = PartialSums(self._code)
        bit = Mux(self.force, self.forced_bit, successor.bit)
        state = Signal(sums.layout)
        added = sums.added(Mux(self.forward, bit, previous.taken.bit))
        label = sums.zero_label(state)
        next_label = sums.zero_label(sums.advanced(state, sums.added(bit)))
        with m.If(self.clear):
            m.d.sync += state.eq(sums.of_state(self._code.start_state >> LOOKAHEAD))
        with m.Elif(self.moves):
            m.d.sync += state.eq(
                Mux(self.forward, sums.advanced(state, added), sums.retreated(state, added, previous.zero_label))
            )

        branch = Signal.like(previous, name="branch")
        m.d.comb += [
            branch.record.eq(here),
            branch.zero_label.eq(label),
            branch.taken.eq(successor),
        ]
        if self._prefetch:
            following = Mux(self.clear, 0, position.value + 1)
            preceding = Mux(self.clear, 0, position.value - 1)
            m.d.comb += self.fetch_address.eq(Mux(self.forward, following, preceding))
        else:
            m.d.comb += self.fetch_address.eq(Mux(self.forward, position.value, position.value - 2))
        before = self._history(m, branch)

        best_ahead = weigher.best(m, "best_ahead", ahead, next_label, self.next_in_tail)
        best_here = weigher.best(m, "best_here", here, label, self.in_tail)
        next_best = weigher.following(m, "next_best", previous.record, previous.zero_label, previous.taken)
        with m.If(self.run):
            with m.If(self.forward):
                m.d.sync += [
                    successor.eq(best_ahead),
                    previous.eq(branch),
                    here.eq(ahead),
                    ahead.eq(self.incoming),
                ]
            with m.Elif(self._can_retreat):
                m.d.sync += [
                    successor.eq(next_best),
                    previous.eq(before),
                    here.eq(previous.record),
                    ahead.eq(here),
                ]
            with m.Else():
                m.d.sync += successor.eq(best_here)
        return m
