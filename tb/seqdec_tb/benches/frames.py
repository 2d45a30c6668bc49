"""A frame core against the model: every move, bit, flag and count."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import cocotb
import numpy as np

from seqdec import FanoStep, FrameConfig, FrameResult, TwoWayStep, decode_frames, encode_frames, get_crc, reference
from seqdec.engines.trace import trace
from seqdec.evidence.judge import judge
from seqdec.evidence.rule import evidence_rule
from seqdec.support import Symbols
from seqdec_hdl import make_decoder
from seqdec_hdl.cores import predict, tests_ends
from seqdec_hdl.engine import frame_words
from seqdec_hdl.ports import input_beat_count, output_beats, output_layout
from seqdec_hdl.stack.sizes import stack_of

from .common import Bench, load_job

CONDITIONS: tuple[float | str, ...] = (0.0, 0.03, "pure noise", 0.05, "stuck at 1", 0.02, "stuck at 0", 0.08, "dropout")
_TRIALS = 150


@dataclass(frozen=True)
class FrameJob:
    config: FrameConfig
    runtime: tuple[FrameConfig, ...] = ()
    """Further settings to try, on a core with run-time settings."""
    rounds: int = 1
    fills: bool = False
    """Whether to stall the output until the core holds all the frames that it can."""


def _crowds_the_map(config: FrameConfig, frame: Symbols) -> bool:
    """Whether a decoded frame leaves less room in the path map than one more path takes."""
    words = config.branches // stack_of(config).branches_a_word
    room = stack_of(config).map_size - words
    return room < max(words, 2) or bool(decode_frames(config.bare.with_options(map_size=room), frame).erased[0])


def _cause(config: FrameConfig, frame: Symbols, found: FrameResult) -> str:
    """Why a frame was erased: the rule, or the one limit whose lifting lets the model search on."""
    if found.crc_failed is not None and found.crc_failed[0]:
        return "failed the CRC"
    if found.rejected is not None and found.rejected[0] and found.evidence is not None:
        if not judge(
            config, decode_frames(config.bare, frame), frame[np.newaxis], replace(evidence_rule(config), end_branches=0)
        ).erased[0]:
            return "rejected for an end"
        return "rejected for a dropout" if found.evidence[0] >= config.least_evidence else "rejected for its evidence"
    steps = found.steps[0]
    steps_at_once = 2 if config.search.step_kind is TwoWayStep else 1
    if steps + steps_at_once > config.budget:
        return "budget spent"
    for cause, lifted in (("map full", {"map_size": 1 << 16}), ("stack full", {"stack_size": 1 << 16})):
        if decode_frames(config.with_options(**lifted), frame).steps[0] != steps:
            return cause
    return "outside the window"


def _events(config: FrameConfig, frame: Symbols, found: FrameResult) -> list[str]:
    """How a frame ended. The core has made the model's moves, so it ended the same way."""
    meetings = reference.two_way(config, frame).meetings if config.search.step_kind is TwoWayStep else []
    if found.erased[0]:
        return ["erased", _cause(config, frame, found), *meetings]
    events = ["decoded", *meetings]
    if len(meetings) > 1:
        events.append("decoded after a failed leg")
    if found.stack_entries is not None and _crowds_the_map(config, frame):
        events.append("crowded map")
    return events


def _codeword(bench: Bench, config: FrameConfig) -> Symbols:
    return encode_frames(config.code, bench.rng.integers(0, 2, config.data_bits), crc=config.crc)


def _with_wrong_crcs(bench: Bench, config: FrameConfig) -> list[Symbols]:
    """Clean codewords, each before a sound one. Their wrong bit is at either end of the data, or of the CRC."""
    if config.crc is None:
        return []
    chosen = []
    for place in (0, config.data_bits - 1, config.data_bits, config.frame_bits - 1):
        (bits,) = get_crc(config.crc).append(bench.rng.integers(0, 2, (1, config.data_bits)))
        bits[place] ^= 1
        chosen += [encode_frames(config.code, bits), _codeword(bench, config)]
    return [bench.receive(config, sent, 0.0) for sent in chosen]


def _one_of_each_ending(bench: Bench, config: FrameConfig) -> list[Symbols]:
    """Some of the two-way search's are rare, and the model finds them far sooner than the core would."""
    chosen: dict[str, Symbols] = {}
    for _ in range(_TRIALS):
        sent = _codeword(bench, config)
        frame = bench.receive(config, sent, bench.rng.uniform(0.02, 0.07))
        for event in _events(config, frame, decode_frames(config.bare, frame)):
            chosen.setdefault(event, frame)
    return list({id(frame): frame for frame in chosen.values()}.values())


def _near_the_limit_at_an_end(bench: Bench, config: FrameConfig) -> list[Symbols]:
    """For each end, a frame that just passes and one that just fails: more and more of its symbols are noise."""
    chosen = []
    count = 2 * evidence_rule(config).end_branches + 2
    middle = 1 << config.soft_bits - 1
    for way in (1, -1):
        for _ in range(_TRIALS // 5):
            sent = _codeword(bench, config)
            frames = np.tile(bench.receive(config, sent, 0.0), (count, 1))
            order = bench.rng.permutation(count)
            noise = bench.rng.integers(middle - middle // 2, middle + middle // 2, count)
            for row, frame in enumerate(frames[:, ::way]):
                frame[order[:row]] = noise[order[:row]]
            found = predict(config, frames)
            first = int(found.erased.argmax())
            if found.rejected is not None and found.rejected[first]:
                chosen += list(frames[first - 1 : first + 1])
                break
    return chosen


async def _run(
    bench: Bench, core: Any, config: FrameConfig, frames: list[Symbols], pace: tuple[float, float], stop: int = -1
) -> None:
    """Decode `frames`. `pace` is how often the source offers and the sink takes. Leaves off after `stop` steps.

    At a pace of 0, the sink leaves each frame's last beat until the core has filled up behind it.
    """
    symbols = np.concatenate(frames)
    layout = core.report.shape()
    model = predict(core.config, symbols, config)
    beats = output_beats(config, model.data)
    width = output_layout(config)["bit"].width
    checks: dict[Any, Any] = {FanoStep: bench.check_move, TwoWayStep: bench.check_two_moves}
    check = checks.get(config.search.step_kind, bench.check_extension)
    moves: Iterator[Any] = chain.from_iterable(trace(config, frame, config.budget) for frame in frames)
    words = frame_words(config, symbols).tolist()[::-1]
    offers = bench.pattern(pace[0], 8)
    takes = bench.pattern(pace[1], 40)
    sent = 0
    received = 0
    word = None
    steps = 0
    waited = 0
    patience = 2 * int(model.steps.max()) + 20 * config.branches
    ends = np.cumsum(model.steps)
    for _ in range(200 * len(words) * config.beat_branches + 20 * int(model.steps.sum()) + len(frames) * patience):
        if word is None and words and next(offers):
            word = words.pop()
        is_ready = next(takes) if pace[1] else (received + 1) % beats.shape[1] > 0 or waited > patience
        accepted, payload = await bench.drive(word, is_ready)
        word = None if accepted else word
        sent = sent + accepted
        waited = 0 if accepted else waited + 1
        held = -(-sent // input_beat_count(config)) - received // beats.shape[1]
        assert held <= core.frames_held, "the core holds more frames than it says"
        spare_slots = 2 if config.lanes else 0
        bench.events["full"] += held >= core.frames_held - spare_slots
        if config.lanes:  # `move` shows one lane, so the reports stand for the moves
            steps = steps + 1
            moves = iter(())
        else:
            moved = check(config, moves)
            steps += moved if isinstance(moved, int) else moved is not None
            if moved and hasattr(core, "settings"):  # they count only as a search starts
                bench.offer_settings(config if steps in ends else None)
        if payload is not None:
            frame, place = divmod(received, beats.shape[1])
            last = place == beats.shape[1] - 1
            assert payload == int(beats[frame, place]) | (int(model.erased[frame]) | last << 1) << width, (frame, place)
            report = layout.from_bits(int(bench.dut.report.value))
            assert (report.steps, report.corrected) == (model.steps[frame], model.corrected[frame]), frame
            assert model.stack_entries is None or report.stack_entries == model.stack_entries[frame], frame
            assert config.soft_bits == 1 or report.metric == model.metric[frame], frame
            assert model.crc_failed is None or report.crc_failed == model.crc_failed[frame], frame
            if last:
                bench.events.update(_events(config, frames[frame], model.rows(slice(frame, frame + 1))))
            received += 1
        await bench.tick()
        if 0 <= stop <= steps:
            bench.offer_settings(config)
            return
        if received == beats.size:
            assert next(moves, None) is None, "the core made fewer steps than the model"
            return
    raise AssertionError("the core hung")


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    job: FrameJob = load_job()
    bench = Bench(dut)
    core = make_decoder(job.config, runtime_settings=bool(job.runtime))

    def frames(config: FrameConfig) -> list[Symbols]:
        messages = bench.rng.integers(0, 2, (len(CONDITIONS), config.data_bits))
        return [
            bench.receive_frame(config, encode_frames(config.code, bits, crc=config.crc), how)
            for bits, how in zip(messages, CONDITIONS, strict=True)
        ]

    await bench.reset()
    for config in (job.config, *job.runtime) * job.rounds:
        if job.runtime:
            await bench.apply_settings(config)
        varied = frames(config) + _with_wrong_crcs(bench, config)
        if config.search.step_kind is TwoWayStep:
            varied += _one_of_each_ending(bench, config)
        await _run(bench, core, config, varied, (1, 1))
        await _run(bench, core, config, frames(config), (1, 0.5), stop=config.branches * 3 // 2)
        await bench.reset()
        bench.events["reset in mid-frame"] += 1
        await _run(bench, core, config, frames(config), (0.4, 1))
        await _run(bench, core, config, frames(config) + _with_wrong_crcs(bench, config), (0.9, 0.15))
        quick = [frames(config)[CONDITIONS.index(0.0)] for _ in range(core.frames_held + 2)]
        frayed = _near_the_limit_at_an_end(bench, config) if tests_ends(config) else []
        if frayed:
            await _run(bench, core, config, frayed, (1, 1))
        if job.fills:
            await _run(bench, core, config, [*frames(config)[1:4], *quick], (1, 0))
        if config.lanes:  # one slow frame, and behind it more quick ones than there are slots
            await _run(bench, core, config, [frames(config)[CONDITIONS.index("pure noise")], *quick], (1, 1))
    bench.finish()
