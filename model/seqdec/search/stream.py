"""The Fano algorithm on an endless stream: backsearch limit, finite buffer and resynchronisation.

This is Forney and Bower's decoder, from section VII of the survey. Overflow depends on time, so the model
keeps a clock. A step takes one clock, and so does each of: giving up, passing a branch undecoded,
restarting, and noticing the stream's end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Counts, Flags, Symbols, as_symbols, whole_units
from ..config import StreamConfig
from ..errors import SeqdecError
from ..results import StreamResult, StreamTotals
from .fano import DEPTH, LOW, METRIC, PATH_ROWS, TRACE_COLUMNS, get_node, path_errors, search, set_node
from .jit import compiled, inlined
from .tree import Tree, make_tree, newest_block, outputs, shift_in

_NEVER = 1 << 62
_OVERWRITTEN = 255  # in place of a block
_SLOTS = StreamConfig.OUTPUT_SLOTS
_OUTPUT_LATENCY = StreamConfig.OUTPUT_LATENCY
_LOOKAHEAD, _TRIES_AN_ALIGNMENT = StreamConfig.LOOKAHEAD, StreamConfig.TRIES_AN_ALIGNMENT
_PROBATION_STEPS = StreamConfig.PROBATION_STEPS

# What the decoder keeps from piece to piece. Depths count from the first branch that is still held.
_STATE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "clock furthest restart threshold locked hopping hop_left probation_left "
            "released next_stall steps corrected overflows noted failures alignment next_alignment confirmed"
        ).split()
    ]
    + [("taken", np.int64, _SLOTS)]  # when the consumer took the latest bits
)


class _Rules(NamedTuple):
    delta: int
    buffer: int
    backsearch: int
    hop: int
    to_newest: bool
    probation_branches: int
    drain_steps: int
    loss_level: int
    raw_outputs: Counts
    alignments: int


class _Window(NamedTuple):
    """The branches that are still held."""

    arrived: Symbols
    """As they came, after one branch from before."""
    received: Symbols
    """As the search sees them, in the alignment that it supposes."""
    visible: Counts
    """The clock at which the search can first use each branch."""
    path: Counts
    blocks: Symbols
    """Of the branches released, their bits. Of later ones, only whether they were overwritten."""
    undecoded: Flags
    timeline: Counts


@inlined
def _visible(window: _Window, depth: int) -> int:
    return window.visible[depth] if depth < len(window.visible) else _NEVER


@inlined
def _aligned(tree: Tree, window: _Window, alignment: int, place: int) -> int:
    n = outputs(tree)
    inverted, phase = divmod(alignment, n)
    return int(np.int64(window.arrived[place + n - phase])) ^ inverted * ((2 << tree.sure_bit) - 1 - tree.erased_bit)


@inlined
def _align(tree: Tree, rules: _Rules, window: _Window, state: np.void) -> None:
    """Read the furthest branch. A new alignment takes effect once the hop has passed what the core had fetched."""
    if state["hop_left"] <= rules.hop - _LOOKAHEAD:
        state["alignment"] = state["next_alignment"]
    n = outputs(tree)
    for place in range(state["furthest"] * n, (state["furthest"] + 1) * n):
        window.received[place] = _aligned(tree, window, state["alignment"], place)


@inlined
def _raw_block(tree: Tree, rules: _Rules, window: _Window, alignment: int, depth: int) -> int:
    if window.blocks[depth] == _OVERWRITTEN:
        return 0
    n, block = outputs(tree), 0
    for output in rules.raw_outputs:
        decision = _aligned(tree, window, alignment, depth * n + output) >> tree.sure_bit
        block = block << 1 | (decision ^ tree.inverted >> (n - 1 - output)) & 1
    return block


@inlined
def _note(window: _Window, state: np.void) -> None:
    if state["noted"] < len(window.timeline):
        row = window.timeline[state["noted"]]
        row[0], row[1], row[2] = state["clock"], state["furthest"], state["locked"]
        state["noted"] += 1


@inlined
def _wait_for_consumer(state: np.void) -> None:
    state["clock"] = max(state["clock"], state["taken"][state["released"] % _SLOTS] + 1)


@inlined
def _release(tree: Tree, rules: _Rules, window: _Window, state: np.void, stalls: Counts, depth: int) -> None:
    """Make the bit at `depth` final, in the clock that has just passed, and hand it to the consumer."""
    if depth < 0:
        return
    window.undecoded[depth] = depth < state["restart"]
    if depth >= state["restart"]:
        window.blocks[depth] = newest_block(tree, window.path[LOW, depth + 1])
        state["corrected"] += path_errors(tree, window.received, window.path, depth)
    else:  # an alignment on trial is most likely wrong
        window.blocks[depth] = _raw_block(tree, rules, window, state["confirmed"], depth)
    count = state["released"]
    taken = max(state["clock"] - 1 + _OUTPUT_LATENCY, state["taken"][(count + _SLOTS - 1) % _SLOTS] + 1)
    while state["next_stall"] < len(stalls) and stalls[state["next_stall"]] <= taken:
        taken += stalls[state["next_stall"]] == taken
        state["next_stall"] += 1
    state["taken"][count % _SLOTS] = taken
    state["released"] += 1


@inlined
def _search_on(tree: Tree, rules: _Rules, window: _Window, state: np.void, trace: Counts | None) -> None:
    """Search until the furthest point moves on by one branch, or give up and start a hop."""
    furthest, clock = state["furthest"], state["clock"]
    budget = max(_visible(window, furthest + rules.buffer) - clock, 0)
    if not state["locked"]:
        budget = min(budget, state["probation_left"])
    elif furthest + rules.buffer >= len(window.visible):
        budget = max(window.visible[-1] - clock, 0) + rules.drain_steps
    floor = max(furthest - rules.backsearch, state["restart"])
    place = (furthest, state["threshold"], rules.delta, floor, furthest + 1, budget)
    if trace is None:
        depth, threshold, steps = search(tree, window.received, window.path, *place, None)
    else:
        depth, threshold, steps = search(tree, window.received, window.path, *place, trace[state["steps"] :])
    state["threshold"] = threshold
    state["clock"] += steps
    state["steps"] += steps
    state["probation_left"] -= steps
    if depth > furthest:
        state["furthest"] = depth
        state["locked"] |= depth - state["restart"] >= rules.probation_branches
        if state["locked"]:
            state["confirmed"] = state["alignment"]
    else:
        state["clock"] += 1
        state["overflows"] += state["locked"]
        state["failures"] = 0 if state["locked"] else state["failures"] + 1
        if state["failures"] >= _TRIES_AN_ALIGNMENT:
            state["next_alignment"] = (state["alignment"] + 1) % rules.alignments
        state["locked"], state["hopping"], state["hop_left"], state["restart"] = 0, 1, rules.hop, _NEVER
        _note(window, state)
        state["clock"] += furthest - depth  # the hop first retraces what the search had backed over


@inlined
def _hop_on(tree: Tree, rules: _Rules, window: _Window, state: np.void) -> None:
    """Pass one branch undecoded, with its raw information bit shifted into the encoder."""
    depth, path = state["furthest"], window.path
    if _visible(window, depth + rules.loss_level) <= state["clock"]:
        window.blocks[depth] = _OVERWRITTEN
    _, low, high = get_node(tree, path, depth)
    low, high = shift_in(tree, low, high, _raw_block(tree, rules, window, state["alignment"], depth))
    set_node(tree, path, depth + 1, 0, low, high)
    state["furthest"] += 1
    state["hop_left"] -= 1
    state["clock"] += 1


@compiled
def _run(
    tree: Tree,
    rules: _Rules,
    window: _Window,
    states: NDArray[np.void],
    stalls: Counts,
    ended: bool,
    trace: Counts | None,
) -> None:
    state = states[0]
    branches = len(window.visible)
    # A branch's fate depends on when later ones arrive, so until the end keep clear of the unknown.
    while state["furthest"] < (branches if ended else branches - rules.loss_level):
        furthest = state["furthest"]
        waiting = window.visible[furthest] <= state["clock"]
        if state["hopping"] and state["hop_left"] <= 0 and not (rules.to_newest and waiting):
            state["hopping"], state["restart"], state["probation_left"] = 0, furthest, _PROBATION_STEPS
            state["threshold"] = window.path[METRIC, furthest]
            state["clock"] += 1
        state["clock"] = max(state["clock"], window.visible[furthest])
        _wait_for_consumer(state)
        _align(tree, rules, window, state)
        window.blocks[furthest] = 0
        if state["hopping"]:
            _hop_on(tree, rules, window, state)
        else:
            _search_on(tree, rules, window, state, trace)
        if state["furthest"] > furthest:
            _note(window, state)
            _release(tree, rules, window, state, stalls, furthest - rules.backsearch)
    if ended:
        state["clock"] += 1
        if not state["locked"]:
            state["restart"] = _NEVER
        for depth in range(branches - rules.backsearch, branches):
            _wait_for_consumer(state)
            state["clock"] += 1
            _release(tree, rules, window, state, stalls, depth)


class StreamDecoder:
    """Decodes one stream, piece by piece: `feed` it any number of times, then `finish`.

    `stalls` lists the clocks in which the consumer is not ready. `trace` and `timeline` collect up to
    `trace_limit` rows.
    """

    def __init__(self, config: StreamConfig, *, stalls: ArrayLike = (), trace_limit: int = 0) -> None:
        self.config = config
        self._tree = make_tree(config.code, config.bit_metric)
        self._rules = _Rules(
            config.delta,
            config.buffer,
            config.backsearch,
            config.hop,
            config.resync == "newest",
            config.probation_branches,
            config.drain_steps,
            config.loss_level,
            np.array(config.code.systematic_outputs),
            config.alignments,
        )
        self._stalls = np.unique(np.asarray(stalls, np.int64))
        self._trace = np.zeros((trace_limit, TRACE_COLUMNS), np.int64)
        self._timeline = np.zeros((trace_limit, 3), np.int64)
        self._states = np.zeros(1, _STATE)
        self._states["locked"], self._states["taken"] = 1, -1
        self._arrived: Symbols = np.zeros(config.code.n, np.uint8)
        self._received: Symbols = np.empty(0, np.uint8)
        self._arrivals: Counts = np.empty(0, np.int64)
        self._path = np.zeros((PATH_ROWS, 1), np.int64)
        self._blocks: Bits = np.empty(0, np.uint8)
        self._first_arrival = 0
        self._finished = False

    def _check_open(self) -> None:
        if self._finished:
            raise SeqdecError("this stream has been finished: make a new StreamDecoder for the next")

    def feed(self, symbols: ArrayLike, arrivals: ArrayLike | None = None) -> StreamResult:
        """Take whole branches, and return the bits that became final.

        `arrivals` gives each branch's clock. By default one comes every `speed_factor` clocks.
        """
        self._check_open()
        received = as_symbols(symbols, self.config.soft_bits)
        count = len(whole_units(received, self.config.code.n))
        if arrivals is None:
            pace = self.config.speed_factor
            arrivals = pace * np.arange(count) + (self._arrivals[-1] + pace if self._arrivals.size else 0)
        times = np.concatenate((self._arrivals, np.asarray(arrivals, np.int64)))
        if times.size != self._arrivals.size + count or np.any(times[1:] <= times[:-1]):
            raise SeqdecError("arrivals must give a clock for each branch, each later than the one before")
        if count and not self._arrivals.size:
            self._first_arrival = int(times[0])
        self._arrived, self._arrivals = np.concatenate((self._arrived, received)), times
        return self._advance(ended=False)

    def finish(self) -> StreamResult:
        """End the stream: drain the buffer, and release the best path."""
        self._check_open()
        state, cycles, self._finished = self._states[0], 0, True
        if self._arrivals.size:
            # The core pads the end, so that the last branches come within its reach.
            padding = self._arrivals[-1] + 1 + np.arange(self.config.LOOKAHEAD)
            self._arrivals = np.concatenate((self._arrivals, padding))
        last = self._advance(ended=bool(self._arrivals.size))
        if state["released"]:
            cycles = int(state["taken"].max()) + 1 - self._first_arrival
        totals = StreamTotals(int(state["steps"]), int(state["corrected"]), int(state["overflows"]), cycles)
        return StreamResult(last.bits, last.undecoded, totals)

    @property
    def trace(self) -> Counts:
        return self._trace[: self._states[0]["steps"]]

    @property
    def timeline(self) -> Counts:
        """A row for each change of the furthest point or the lock: from which clock, how far, and whether locked."""
        return self._timeline[: self._states[0]["noted"]]

    def _advance(self, ended: bool) -> StreamResult:
        config, state = self.config, self._states[0]
        visible = self._arrivals[config.LOOKAHEAD :] + config.INPUT_LATENCY
        window = _Window(
            self._arrived,
            np.empty(len(self._arrived), np.uint8),
            visible,
            np.empty((PATH_ROWS, len(visible) + 1), np.int64),
            np.empty(len(visible), np.uint8),
            np.empty(len(visible), np.bool_),
            self._timeline,
        )
        window.path[:, : self._path.shape[1]] = self._path
        window.received[: len(self._received)] = self._received
        window.blocks[: len(self._blocks)] = self._blocks
        released, steps, noted = (int(state[name]) for name in ("released", "steps", "noted"))
        trace = self._trace if self._trace.size else None
        _run(self._tree, self._rules, window, self._states, self._stalls, ended, trace)
        self._trace[steps : state["steps"], DEPTH] += released
        self._timeline[noted : state["noted"], 1] += released
        final, furthest = int(state["released"]) - released, int(state["furthest"])
        self._arrived, self._arrivals = self._arrived[final * config.code.n :], self._arrivals[final:]
        self._received = window.received[final * config.code.n : furthest * config.code.n].copy()
        self._path = window.path[:, final : furthest + 1].copy()
        self._blocks = window.blocks[final:furthest].copy()
        state["furthest"] -= final
        state["restart"] -= final
        k, blocks = config.code.k, window.blocks[:final]
        bits = (blocks[:, np.newaxis] >> np.arange(k, dtype=np.uint8)[::-1] & 1).ravel() if k > 1 else blocks
        return StreamResult(bits, window.undecoded[:final].repeat(k) if k > 1 else window.undecoded[:final])
