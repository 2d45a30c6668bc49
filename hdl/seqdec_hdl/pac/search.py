"""The Fano algorithm over the leaves of a PAC code. It keeps only the *margin*: the path metric less the threshold.

                         a move back
IDLE --> ADVANCING -----------------------> SCANNING --.  a move back,
           |  | ^                              |  ^    |  in every clock
           |  | `------ RESUMING <-------------'  `----'
           |  |            ^       a successor that passes, or a lower threshold
           |  `------------'
           |   a lower threshold
           v
        DRAINING --> IDLE                (and a spent budget leads to IDLE from anywhere)
"""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.level import at_least
from ..blocks.pipeline import later
from ..blocks.ram import block_ram
from ..ports import MOVE, Action, flags
from .path import SCAN_CLOCKS, Path, choice_layout, gain_shape
from .sizes import Sizes
from .tree import codeword_layout

_STATES = data.StructLayout({"idle": 1, "advancing": 1, "scanning": 1, "resuming": 1, "draining": 1})
"""A register for each, since several of them steer many gates."""


class _Step(NamedTuple):
    """What the successor on offer leads to."""

    forward: Value
    back: Value
    """If neither, the threshold is lowered."""
    tightens: Value
    margin_ahead: Value
    margin_behind: Value


def _most_margin(sizes: Sizes) -> int:
    """The threshold never sinks a whole step below the worst that any path can do."""
    search = sizes.search
    return sum(search.biases) + search.depth * sizes.most_penalty + search.threshold_step


class PacSearch(wiring.Component):
    """Searches one frame after another.

    Ports:
        has_frame: the tree holds a frame in `bank`, and there is room for its result.
        give_up: erase the frame that is being searched.
        done: the search is over, in `steps`, and the frame is decoded or `erased`. `bank` then changes.
        channel, choice, codeword: the path's.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self._state = Signal(_STATES, init={"idle": 1}, name="state")
        self._leaf = Signal(range(sizes.leaves), name="leaf")
        """The one after the path's end."""
        self._margin = Signal(range(_most_margin(sizes) + 1), name="margin")
        super().__init__(
            {
                **flags(In, "has_frame bank give_up"),
                "channel": In(stream.Signature(sizes.channel_word)),
                **flags(Out, "done erased"),
                "steps": Out(range(sizes.search.budget + 1)),
                "choice": Out(choice_layout(sizes)),
                "codeword": Out(codeword_layout(sizes)),
                "move": Out(MOVE),
            }
        )

    def _enter(self, m: Module, state: str) -> None:
        m.d.sync += self._state.eq(_STATES.const({state: 1}))

    def _end(self, m: Module, *, erased: bool) -> None:
        self._enter(m, "idle")
        m.d.sync += [
            self.done.eq(1),
            self.erased.eq(erased),
        ]

    def _scan(self, m: Module, path: Path) -> Value:
        """Asks for one leaf after another, before it is known that the search gets that far back.

        Returns whether their offers have begun to come.
        """
        is_scanning = self._state.scanning
        scanned_leaf = Signal.like(self._leaf, name="scanned_leaf")
        progress = Signal(SCAN_CLOCKS, name="scan_progress")
        m.d.sync += [
            scanned_leaf.eq(Mux(is_scanning, scanned_leaf, self._leaf) - 1),
            progress.eq(Mux(is_scanning, Cat(1, progress), 0)),
        ]
        m.d.comb += path.named_leaf.eq(Mux(is_scanning, scanned_leaf, self._leaf))
        with m.If(is_scanning):  # the last offer of a scan is the one to replay
            m.d.sync += path.errors.eq(path.offer.errors)
        return is_scanning & progress[-1]

    def _arrival(self, m: Module, path: Path, is_offered: Value) -> data.View:
        """The branch that led to the leaf on offer: its `gain`, and whether it was the `last` of its own leaf."""
        layout = data.StructLayout({"gain": gain_shape(self._sizes), "last": 1})
        keep, recall = block_ram(m, "arrivals", layout, self._sizes.leaves)
        arrival = Signal(layout, reset_less=True)
        # It is written whether or not the search takes the offer, since only a leaf that is reached is read.
        m.d.comb += [
            keep.en.eq(is_offered & path.advancing),
            keep.addr.eq(self._leaf + 1),
            keep.data.gain.eq(path.offer.gain),
            keep.data.last.eq(path.offer.last),
            recall.addr.eq(path.named_leaf),
        ]
        scanned = later(m, recall.data.as_value(), SCAN_CLOCKS - 2, name="scanned_arrival")
        was_resuming = later(m, path.resume, name="was_resuming")
        with m.If(path.scanning):
            m.d.sync += arrival.eq(scanned)
        with m.Elif(was_resuming):
            m.d.sync += arrival.eq(recall.data)
        with m.Elif(is_offered):
            m.d.sync += arrival.eq(keep.data)
        return arrival

    def _weigh(self, offer: data.View, arrival: data.View) -> _Step:
        search = self._sizes.search
        margin = self._margin
        margin_ahead = (margin + offer.gain)[: len(margin) + 1]
        margin_behind = (margin - arrival.gain)[: len(margin) + 1]
        is_first_visit = ~at_least(margin, search.threshold_step)
        return _Step(
            forward=~margin_ahead[-1] & ~offer.exhausted,
            back=~margin_behind[-1] & (self._leaf != search.code.first_leaf),
            tightens=is_first_visit & search.tighten,
            margin_ahead=margin_ahead,
            margin_behind=margin_behind,
        )

    def _take(self, m: Module, step: _Step, is_replay: Signal) -> None:
        delta = self._sizes.search.threshold_step
        leaf = self._leaf
        margin = self._margin
        m.d.sync += is_replay.eq(0)
        with m.If(step.forward & self._state.scanning):
            m.d.sync += is_replay.eq(1)
            self._enter(m, "resuming")
        with m.Elif(step.forward):
            m.d.sync += [
                margin.eq(Mux(step.tightens, step.margin_ahead & delta - 1, step.margin_ahead)),
                leaf.eq(leaf + 1),
            ]
            with m.If(leaf == self._sizes.leaves - 1):
                self._enter(m, "draining")
        with m.Elif(step.back):
            m.d.sync += [
                margin.eq(step.margin_behind),
                leaf.eq(leaf - 1),
            ]
            self._enter(m, "scanning")
        with m.Else():
            m.d.sync += margin.eq(margin + delta)
            self._enter(m, "resuming")

    def _show(self, m: Module, step: _Step, is_taken: Value, offer: data.View, arrival: data.View) -> None:
        """A successor that a scan has found is shown when it is replayed."""
        if_forward = Mux(step.tightens, Action.MFTT, Action.MF)
        if_back = Mux(arrival.last, Action.MBF, Action.MBS)
        m.d.comb += [
            self.move.valid.eq(is_taken & ~(step.forward & self._state.scanning)),
            self.move.action.eq(Mux(step.forward, if_forward, Mux(step.back, if_back, Action.LT))),
            self.move.bit.eq(offer.inputs[::-1]),
            self.move.exhausted.eq(offer.exhausted),
            self.move.gain.eq(offer.gain),
            self.move.margin.eq(self._margin),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        state = self._state
        m.submodules.path = path = Path(self._sizes)
        is_offered = state.advancing & path.offer.valid | self._scan(m, path)
        arrival = self._arrival(m, path, is_offered)
        step = self._weigh(path.offer, arrival)
        is_spent = Signal()
        is_replay = Signal()  # a scan has found this successor, and has counted the step
        is_taken = is_offered & (is_replay | ~is_spent)
        starts = state.idle & self.has_frame & ~self.done

        m.d.sync += self.done.eq(0)
        with m.If(state.idle):
            m.d.sync += [
                self._leaf.eq(self._sizes.code.first_leaf),
                self._margin.eq(0),
                is_spent.eq(0),
                is_replay.eq(0),
                self.steps.eq(0),
            ]
        with m.If(starts | state.resuming):
            self._enter(m, "advancing")
        with m.If(is_taken):
            self._take(m, step, is_replay)
        with m.If(is_taken & ~is_replay):
            m.d.sync += [
                self.steps.eq(self.steps + 1),
                is_spent.eq(self.steps == self._sizes.search.budget - 1),
            ]
        with m.If(state.draining & path.is_idle):
            self._end(m, erased=False)
        with m.If(is_offered & ~is_taken | self.give_up & ~state.idle & ~state.draining):
            self._end(m, erased=True)

        self._show(m, step, is_taken, path.offer, arrival)
        wiring.connect(m, wiring.flipped(self.channel), path.channel)
        m.d.comb += [
            path.bank.eq(self.bank),
            path.start.eq(starts),
            path.advancing.eq(state.advancing | state.draining),
            path.scanning.eq(state.scanning),
            path.resume.eq(state.resuming),
            path.replays.eq(is_replay),
            self.choice.eq(path.choice),
            self.codeword.eq(path.codeword),
        ]
        return m
