"""When nearly everything fails: trying the usual mistakes on a sample, to tell the user which one it is."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..channel.metric import Metric
from ..channel.models import default_channel
from ..codes.catalogue import get_code
from ..codes.code import Code
from ..codes.notation import format_generators
from ..codes.polynomials import reverse
from ..config import LINK_CODE, Config, FrameConfig, LinkConfig
from ..engines.model import Model
from ..engines.synchroniser import Synchroniser
from ..errors import SeqdecError
from ..framing.envelope import Envelope
from ..results import FrameResult, StreamResult
from ..storage import describe_code
from ..support import Symbols
from .formats.numbers import PACKED
from .source import SymbolFile

_FRAMES, _STREAM_BRANCHES, _STEPS_A_BRANCH = 8, 3000, 300
_TELLING_CORRELATION = 40  # of 64 signs with the link's marker


def sample_size(config: Config) -> int:
    """Enough symbols for every trial, even if eight of them turn out to be one."""
    branches = 8 * _STREAM_BRANCHES
    return 8 * (_FRAMES + 1) * config.frame_symbols if isinstance(config, FrameConfig) else branches * config.code.n


def _share_lost(config: Config, symbols: Symbols) -> float:
    if isinstance(config, LinkConfig):
        symbols, config = Synchroniser(config).feed(symbols).received.ravel(), config.unlinked
    if isinstance(config, FrameConfig):
        whole = min(symbols.size // config.frame_symbols, _FRAMES) * config.frame_symbols
        quick = config.within(_STEPS_A_BRANCH)
        return float(FrameResult.join(Model().frames(quick, [symbols[:whole]])).erased.mean()) if whole else 1
    whole = min(symbols.size // config.code.n, _STREAM_BRANCHES) * config.code.n
    stream = StreamResult.join(Model().stream(config.with_options(buffer=256), [symbols[:whole]]))
    return float(stream.undecoded.mean()) if whole else 1


def _other_codes(code: Code) -> Iterator[tuple[str, Code]]:
    degree = max(generator.bit_length() for row in code.generators for generator in row)
    swapped = tuple(row[::-1] for row in code.generators)
    yield (
        "the generators swapped",
        replace(code, generators=swapped, inverted=tuple(code.n - 1 - at for at in code.inverted)),
    )
    mirrored = tuple(tuple(reverse(generator, degree) for generator in row) for row in code.generators)
    yield "the generators' bits in the other order", replace(code, generators=mirrored)


def _other_envelopes(config: FrameConfig, sample: Symbols) -> Iterator[tuple[str, Config]]:
    if envelope := config.envelope:
        if envelope.marker:
            option = "--no-scramble" if envelope.scramble else "--scramble"
            yield f"the other scrambling: give {option}", config.with_options(scramble=not envelope.scramble)
        return
    signs, marker = 2.0 * (sample[: 1 << 14] >> config.soft_bits - 1) - 1, 2.0 * Envelope().marker_bits - 1
    if not config.mode and np.abs(np.correlate(signs, marker)).max() >= _TELLING_CORRELATION:
        for code in (config.code, get_code(LINK_CODE)):
            with suppress(SeqdecError):
                same = {name: getattr(config, name) for name in ("metric", "frame_bits", "algorithm")}
                named = "" if code.name == LINK_CODE else f" --code {describe_code(code)['code']!r}"
                yield f"a link's framing: give --link{named}", LinkConfig(code=code, **same)


def _trials(source: SymbolFile, config: Config, sample: Symbols) -> Iterator[tuple[str, Config, Symbols]]:
    def toggle(option: str, is_given: bool) -> str:
        return f"{'drop' if is_given else 'add'} {option}"

    yield f"the polarity inverted: {toggle('--invert', source.invert)}", config, (1 << config.soft_bits) - 1 - sample
    unit = config.frame_symbols if isinstance(config, FrameConfig) else config.code.n
    yield f"a shift of one symbol: give --skip {source.skip + 1}", config, sample[1:]
    cure = f"a shift of one symbol, which costs the first frame: give --skip {source.skip + unit - 1}"
    yield cure, config, sample[unit - 1 :]
    if source.format == PACKED.name and not source.skip % 8:
        octets = sample[: sample.size // 8 * 8].reshape(-1, 8)
        yield f"the other bit order: {toggle('--lsb-first', source.lsb_first)}", config, octets[:, ::-1].ravel()
        metric = Metric.fano(default_channel(config.code.rate, 8), config.code.rate, soft_bits=8)
        values = np.packbits(octets >> (config.soft_bits - 1))
        with suppress(SeqdecError):  # some searches take only hard decisions
            yield "a symbol in each byte: give --format u8", replace(config, metric=metric), values
            yield "a symbol in each byte: give --format i8", replace(config, metric=metric), values ^ 128
    if isinstance(config, FrameConfig):
        yield from ((cure, other, sample) for cure, other in _other_envelopes(config, sample))
    for change, code in _other_codes(config.code):
        with suppress(SeqdecError):
            yield f"{change}: give --code {format_generators(code)!r}", replace(config, code=code), sample


def find_cure(source: SymbolFile, config: Config, sample: Symbols) -> str | None:
    """What makes `sample`, the start of the file, decode."""
    if not sample.size or np.ptp(sample[: sample.size // 8 + 1] >> config.soft_bits - 1) == 0:
        return None  # a stuck input is a codeword in one polarity or the other
    # The best trial counts, not the first: frames that are off by a whole branch decode half of the time, wrongly.
    lost, cure = min((_share_lost(other, symbols), cure) for cure, other, symbols in _trials(source, config, sample))
    return cure if lost <= 0.5 < _share_lost(config, sample) else None
