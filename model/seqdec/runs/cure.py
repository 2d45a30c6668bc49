"""When nearly everything fails: trying the usual mistakes on a sample, to find out which one it is."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import singledispatch
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..channel.metric import Metric
from ..channel.models import default_channel
from ..checks.stuck import is_constant, is_nearly_constant
from ..codes.convolutional.conventions import other_conventions
from ..codes.crc import CRCS
from ..codes.puncture import restore
from ..codes.table import describe_code, get_code
from ..config import FrameConfig, StreamConfig
from ..engines.model import Model
from ..errors import SeqdecError, SeqdecWarning
from ..findings import cures
from ..findings.cures import Cure
from ..formats.numbers import PACKED
from ..formats.rereading import Rereading, other_formats, other_readings
from ..formats.scaling import burst_of
from ..formats.source import SymbolFile
from ..kinds import BitConfig, not_a_config
from ..link.config import LINK_CODE, LinkConfig
from ..link.envelope import Envelope
from ..link.synchroniser import Synchroniser
from ..results import FrameResult, StreamResult
from ..support import Symbols

_TRIAL_FRAMES = 8
_TRIAL_STEPS = 300  # a branch
_FRAMES_A_START = 2
_STEPS_A_START = 2  # a branch
_TRIAL_BRANCHES = 3000  # of a stream
_TRIAL_BUFFER = 256
_MOST_LOST = 0.5  # by a trial that counts as decoding
_TELLING_CORRELATION = 40  # of 64 signs with the link's marker


class Sample:
    """Keeps the start of an input: enough for every trial, even if eight of its symbols turn out to be one."""

    def __init__(self, config: BitConfig) -> None:
        self._size = 8 * _trial_symbols(config)
        self.symbols: Symbols = np.empty(0, np.uint8)

    def hear(self, symbols: Symbols) -> None:
        if self.symbols.size < self._size:
            self.symbols = np.concatenate((self.symbols, symbols[: self._size]))


def _trial_symbols(config: BitConfig) -> int:
    if config.frame_bits is None:
        return _TRIAL_BRANCHES * config.code.n
    return (_TRIAL_FRAMES + 1) * config.code.frame_branches(config.frame_bits) * config.code.n


class _Trial(NamedTuple):
    """A cure, and the decoder and symbols that it would give."""

    cure: Cure
    config: BitConfig
    symbols: Symbols


def find_cure(source: SymbolFile, config: BitConfig, sample: Symbols) -> Cure | None:
    """What makes `sample`, the start of the file, decode."""
    if is_constant(_decisions(config, sample[: sample.size // 8 + 1])):
        return None  # a stuck input is a codeword in one polarity or the other
    with warnings.catch_warnings(action="ignore", category=SeqdecWarning):
        if _score(config, sample).share_lost <= _MOST_LOST:
            return None
        return (
            _best(_reread(source, config, other_readings(source)))
            or _best(_usual_trials(source, config, sample))
            or _best(_reread(source, config, other_formats(source)))
        )


def _decisions(config: BitConfig, symbols: Symbols) -> Symbols:
    return symbols >> config.soft_bits - 1


def _best(trials: Iterable[_Trial]) -> Cure | None:
    """The best counts, not the first: frames that are off by a whole branch decode half of the time, wrongly."""
    scored = []
    for cure, config, symbols in trials:
        if not is_nearly_constant(_decisions(config, symbols[: _trial_symbols(config)])):
            scored.append((_score(config, symbols), cure))
    if not scored:
        return None
    score, cure = min(scored, key=lambda pair: pair[0])
    return cure if score.share_lost <= _MOST_LOST else None


# The trials.


def _usual_trials(source: SymbolFile, config: BitConfig, sample: Symbols) -> Iterator[_Trial]:
    inversion = (1 << config.soft_bits) - 1 - config.bit_metric.has_erasures
    if not _decodes_either_way_up(config):
        yield _Trial(cures.OtherPolarity(not source.invert), config, sample ^ inversion)
    yield _Trial(cures.ShiftOfOneSymbol(source.skip + 1, costs_the_first_frame=False), config, sample[1:])
    shift = int(config.sent.sum()) - 1
    yield _Trial(cures.ShiftOfOneSymbol(source.skip + shift, costs_the_first_frame=True), config, sample[shift:])
    yield from _other_starts(config, sample, source.skip)
    if source.format == PACKED.name and source.skip % 8 == 0:
        octets = sample[: sample.size // 8 * 8].reshape(-1, 8)
        yield _Trial(cures.OtherBitOrder(not source.lsb_first), config, octets[:, ::-1].ravel())
    yield from _other_envelopes(config, sample)
    yield from _other_crcs(config, sample)
    for cure, code in other_conventions(config.code):
        with suppress(SeqdecError):
            yield _Trial(cure, replace(config, code=code), sample)


def _decodes_either_way_up(config: BitConfig) -> bool:
    """A block code has no tail to show the polarity. Only luck would then make one trial better than the other."""
    return bool(config.code.fixed_frame_bits) and config.code.is_transparent and not config.crc


@singledispatch
def _other_starts(config: BitConfig, sample: Symbols, skip: int) -> Iterator[_Trial]:
    yield from ()


@_other_starts.register
def _(config: FrameConfig, sample: Symbols, skip: int) -> Iterator[_Trial]:
    """A block code's frames have no borders for `checks/slips` to find. So every start gets a short search."""
    length = config.frame_symbols
    if not config.code.fixed_frame_bits or config.puncture or sample.size < (_FRAMES_A_START + 1) * length:
        return
    starts = sliding_window_view(sample, length)[: _FRAMES_A_START * length]
    found = FrameResult.join(Model().frames(config.within(_STEPS_A_START), [starts.ravel()]))
    if found.evidence is None:
        return
    evidence = np.where(found.erased, 0, found.evidence).reshape(_FRAMES_A_START, length).sum(axis=0)
    shift = int(evidence.argmax())
    if 1 < shift < length - 1:  # a shift of one symbol is a trial of its own
        yield _Trial(cures.LaterStart(skip + shift), config, sample[shift:])


def _other_crcs(config: BitConfig, sample: Symbols) -> Iterator[_Trial]:
    """Having none is no trial. Frames that are shifted and wrong would pass that too."""
    for width in CRCS if config.crc else ():
        if width != config.crc:
            with suppress(SeqdecError):
                yield _Trial(cures.OtherCrc(width), config.with_options(crc=width), sample)


@singledispatch
def _other_envelopes(config: BitConfig, sample: Symbols) -> Iterator[_Trial]:
    yield from ()


@_other_envelopes.register
def _(config: LinkConfig, sample: Symbols) -> Iterator[_Trial]:
    if config.marker:
        scramble = not config.scramble
        yield _Trial(cures.OtherScrambling(scramble), replace(config, scramble=scramble), sample)


@_other_envelopes.register
def _(config: FrameConfig, sample: Symbols) -> Iterator[_Trial]:
    if config.mode or config.puncture:
        return
    signs = 2.0 * _decisions(config, sample[: 1 << 14]) - 1
    marker = 2.0 * Envelope().marker_bits - 1
    if np.abs(np.correlate(signs, marker)).max() < _TELLING_CORRELATION:
        return
    for code in (config.code, get_code(LINK_CODE)):
        with suppress(SeqdecError):
            link = LinkConfig(code=code, metric=config.metric, frame_bits=config.frame_bits, algorithm=config.algorithm)
            name = None if code.name == LINK_CODE else describe_code(code)["code"]
            yield _Trial(cures.LinkFraming(name), link.with_options(crc=config.crc), sample)


def _reread(source: SymbolFile, config: BitConfig, ways: Iterable[Rereading]) -> Iterator[_Trial]:
    has_erasures = config.bit_metric.has_erasures
    soft_metric = Metric.fano(default_channel(config.rate, 8), config.rate, soft_bits=8 - has_erasures)
    if has_erasures:
        soft_metric = soft_metric.with_erasures()
    for cure, format, reading in ways:
        with suppress(SeqdecError):  # the file doesn't suit that way, or the search takes only hard decisions
            other = source.reread(format, reading)
            decoder = replace(config, metric=soft_metric) if other.soft_bits > source.soft_bits else config
            yield _Trial(cure, decoder, np.concatenate(list(other.pieces_for(decoder, burst_of(decoder)))))


# Their scores.


class _Score(NamedTuple):
    """The less, the better. A wrong polarity can decode too, with errors at each frame's ends: the evidence tells."""

    share_lost: float
    lack_of_evidence: float = 0


@singledispatch
def _score(config: BitConfig, symbols: Symbols) -> _Score:
    """`symbols` are as the file has them."""
    raise not_a_config(config)


def _with_erasures(config: BitConfig, symbols: Symbols) -> Symbols:
    return restore(symbols, config.sent, config.code.n) if config.puncture else symbols


def _score_frames(decoder: FrameConfig, symbols: Symbols) -> _Score:
    frames = min(symbols.size // decoder.frame_symbols, _TRIAL_FRAMES)
    if not frames:
        return _Score(1)
    found = FrameResult.join(Model().frames(decoder.within(_TRIAL_STEPS), [symbols[: frames * decoder.frame_symbols]]))
    is_lost = found.erased | decoder.code.repeats(found.bits)  # a tone is no sign of a cure
    evidence = 0 if found.evidence is None else found.evidence[~is_lost].sum()
    return _Score(float(is_lost.mean()), -evidence)


@_score.register
def _(config: FrameConfig, symbols: Symbols) -> _Score:
    return _score_frames(config, _with_erasures(config, symbols))


@_score.register
def _(config: LinkConfig, symbols: Symbols) -> _Score:
    return _score_frames(config.decoder, Synchroniser(config).feed(symbols).received.ravel())


@_score.register
def _(config: StreamConfig, symbols: Symbols) -> _Score:
    symbols = _with_erasures(config, symbols)
    branches = min(symbols.size // config.code.n, _TRIAL_BRANCHES)
    if not branches:
        return _Score(1)
    pieces = [symbols[: branches * config.code.n]]
    stream = StreamResult.join(Model().stream(replace(config, buffer=_TRIAL_BUFFER), pieces))
    return _Score(float(stream.undecoded.mean()))
