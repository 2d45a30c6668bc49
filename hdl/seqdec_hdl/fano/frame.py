"""The Fano decoder for frames."""

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from seqdec import FrameConfig, SeqdecError
from seqdec.algorithms.fano.search import Fano

from ..blocks.branches import Weigher
from ..blocks.frame_buffers import FrameLoader, FrameUnloader, check_beats
from ..blocks.level import at_least
from ..ports import MOVE
from .core import SteppingCore
from .lean import frame_weigher
from .runs import RUN, RunSearch
from .search import LOOKAHEAD, FanoSearch


class FanoFrameDecoder(SteppingCore):
    """Decodes frames at one step a clock, or with `config.cross_runs` at up to four.

        i --> loader (2 frames) --> search --> unloader (2 frames) --> o

    A frame takes its steps and five clocks more; loading and unloading overlap with its neighbours.
    """

    runs = (Fano,)
    frames_held = FrameLoader.frames_held + FrameUnloader.frames_held
    move_layout = MOVE

    def _set_up(self, config: FrameConfig) -> None:
        if config.cross_runs and hasattr(self, "settings"):
            raise SeqdecError("a core takes --cross-runs or --runtime-settings, not both")
        if config.cross_runs and config.soft_bits > 1:
            raise SeqdecError("--cross-runs takes plain hard decisions at rate 1/2")
        weigher = frame_weigher(config, getattr(self, "table", None))
        check_beats(config, weigher)
        self.beat_clocks = config.beat_branches
        if config.cross_runs:
            self.beat_clocks //= RUN
            self.latency -= config.frame_bits * (RUN - 1) // RUN
            self.pace = f"up to {RUN} steps a clock"
        self.latency += weigher.latency + self.beat_clocks - 1

    def _stepping(self, m: Module, weigher: Weigher, unloader: FrameUnloader) -> tuple[FanoSearch, FrameLoader]:
        config = self.config
        end = LOOKAHEAD + self.config.branches
        prefetch = config.beat_branches > 1  # picking a branch from a wide word takes too long without
        loader = FrameLoader(config, weigher, overread=LOOKAHEAD + 1 + prefetch, prefetch=prefetch)
        search = FanoSearch(config, weigher, config.branches, end, getattr(self, "settings", None), prefetch)
        start = Const(self._code.start_state % (1 << LOOKAHEAD), LOOKAHEAD)[::-1]
        m.d.comb += [
            search.forced_bit.eq(start.bit_select(search.position.value[:2], 1)),
            search.deep_in_tail.eq(search.position.at_least(end - self._code.memory + 2)),
            loader.read.eq(search.moves),
            unloader.address.eq(search.position.value - LOOKAHEAD),
            unloader.word.eq(search.successor.bit),
        ]
        if prefetch:
            m.d.comb += [
                loader.read.eq(search.moves | search.clear),
                loader.forward.eq(search.forward),
                loader.returned.eq(search.ahead),
            ]
        return search, loader

    def _crossing(
        self, m: Module, weigher: Weigher, unloader: FrameUnloader, steps: Signal
    ) -> tuple[RunSearch, FrameLoader]:
        config = self.config
        search = RunSearch(self.config, weigher)
        loader = FrameLoader(config, weigher, overread=search.lead + 1, branches_a_word=RUN)
        near_tail = search.position.at_least(search.lead + config.frame_bits - 2 * RUN)
        near_budget = Signal()
        m.d.sync += near_budget.eq(at_least(steps, config.budget - 3 * RUN))
        m.d.comb += [
            search.may_cross.eq(~near_tail & ~near_budget),
            search.last_forced.eq(search.position.at_least(search.lead - RUN)),
            loader.read.eq(search.fetch),
            unloader.address.eq(search.position.value[2:] - search.lead // RUN),
            unloader.word.eq(search.block_bits),
        ]
        return search, loader

    def _sum_along_the_path(
        self, m: Module, search: FanoSearch | RunSearch, unloader: FrameUnloader, active: Value, decoded: Value
    ) -> None:
        """A sum along the path trails the search by a clock, and is finished as it is handed over."""

        def add_up(field: str, figure: str) -> Signal:
            """Sums a `field` of the path's branches for a `figure` of the report. Returns each move's share."""
            ahead = search.successor[field]
            behind = search.previous.taken[field]
            so_far = Signal.like(self.report[figure], name=figure)
            change = Signal(signed(len(ahead) + 1), name=f"{figure}_change")
            m.d.sync += [
                change.eq(Mux(search.moves & ~search.force, Mux(search.forward, ahead, -behind), 0)),
                so_far.eq(Mux(active, so_far + change, 0)),
            ]
            m.d.comb += unloader.next_report[figure].eq(Mux(decoded, so_far + change, 0))
            return change

        add_up("errors", "corrected")
        if self.config.soft_bits > 1:
            metric_change = add_up("gain", "metric")
            if self.ends:
                is_frayed = self._test_ends(m, search, self.ends.end_branches, metric_change, active)
                m.d.comb += unloader.next_report.frayed.eq(is_frayed)

    def _test_ends(self, m: Module, search: FanoSearch | RunSearch, count: int, change: Value, active: Value) -> Value:
        """Whether the metric loses too much over the first or the last `count` branches."""
        signs = []
        for end, border in (("first", count), ("last", self.config.branches - count)):
            # A move forward takes the branch that leaves the node, and a move back the one that led to it.
            place = search.lead + border
            beyond = Mux(search.forward, search.position.at_least(place), search.position.at_least(place + 1))
            counts = Signal(name=f"in_{end}_end")
            total = self._end_total(end, change)
            finished = (total + Mux(counts, change, 0))[: len(total)]
            m.d.sync += [
                counts.eq(beyond == (end == "last")),
                total.eq(Mux(active, finished, total.init)),
            ]
            signs.append(finished[-1])
        return signs[0] | signs[1]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self.config
        settings = getattr(self, "settings", None)
        weigher = frame_weigher(config, getattr(self, "table", None))
        steps = Signal.like(self.report.steps)
        unloader = FrameUnloader(config, self.report.shape(), config.beat_branches // self.beat_clocks)
        search: FanoSearch | RunSearch
        if config.cross_runs:
            search, loader = self._crossing(m, weigher, unloader, steps)
            stride = Mux(search.crossing, RUN, 1)
        else:
            search, loader = self._stepping(m, weigher, unloader)
            stride = 1
        m.submodules.loader = loader
        m.submodules.search = search
        m.submodules.unloader = unloader
        end = search.lead + config.branches
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, unloader.o, wiring.flipped(self.o))

        position = search.position
        active = Signal()
        spent = Signal()
        decoded = position.at_least(end)
        m.d.comb += [
            search.clear.eq(~active),
            search.load.eq(~active),
            search.run.eq(active & ~decoded & ~spent),
            search.force.eq(~position.at_least(search.lead)),
            search.at_floor.eq(~position.at_least(search.lead + 1)),
            search.next_in_tail.eq(position.at_least(end - self._code.memory - 1)),
            search.in_tail.eq(position.at_least(end - self._code.memory)),
            loader.address.eq(search.fetch_address),
            search.incoming.eq(loader.data),
            self.move.eq(search.move),
        ]

        last_step = config.budget - 1 if settings is None else Signal.like(steps, name="last_step")
        with m.If(search.move.valid):
            m.d.sync += [
                steps.eq(steps + stride),
                spent.eq(steps == last_step),
            ]
        if self.interruptible:
            m.d.comb += self.retires.eq(unloader.send)
            with m.If(self.give_up):
                m.d.sync += spent.eq(1)
        self._sum_along_the_path(m, search, unloader, active, decoded)
        with m.If(~active):
            m.d.sync += [
                steps.eq(0),
                spent.eq(0),
                active.eq(loader.loaded),
            ]
            if settings is not None:
                m.d.sync += Signal.cast(last_step).eq(settings.budget - 1)

        m.d.comb += [
            unloader.write.eq(search.move.valid),  # the last bit written at a depth is the one that the path took
            unloader.erased.eq(~decoded),
            unloader.next_report.steps.eq(steps),
            unloader.send.eq(active & (decoded | spent) & unloader.idle),
            loader.done.eq(unloader.send),
            self.report.eq(unloader.report),
        ]
        with m.If(unloader.send):
            m.d.sync += active.eq(0)
        return m
