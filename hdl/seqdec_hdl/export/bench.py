"""A self-checking Verilog bench, with vectors from the model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from seqdec import (
    BinarySymmetric,
    Channel,
    Config,
    FrameConfig,
    Gaussian,
    StreamEncoder,
    decode_stream,
    encode_frames,
    get_crc,
)
from seqdec.channel.models import default_channel
from seqdec.evidence.rule import evidence_rule
from seqdec.measure.experiments import send_frames, transmit
from seqdec.support import Flags, Symbols

from ..cores import predict
from ..ports import input_beat_count, input_beats, output_beats
from .axi import AxiFrameDecoder, AxiStreamDecoder
from .module import AxiModule

_BRANCHES = 4000
_MOST_STEPS = 40_000  # beyond one for each branch: a few seconds under Icarus
_WORDS_A_LINE = 16
_CHECKED = ("status_corrected", "status_steps", "status_metric", "status_locked")


def ever_quieter(config: Config) -> list[Channel]:
    usual = default_channel(config.rate, config.soft_bits - config.bit_metric.has_erasures)
    if isinstance(usual, Gaussian):
        return [replace(usual, ebn0_db=usual.ebn0_db + more) for more in (0.5, 3, 40)]
    return [BinarySymmetric(usual.p * share) for share in (1, 0.3, 0.05, 0)]


def expected_beats(words: NDArray[np.integer], frames: int, flags: Flags | bool = False) -> NDArray[np.uint64]:
    """`tdata`, `tlast` and `tuser`, for so many frames of equal length."""
    outputs = words.reshape(frames, -1) << 2 | flags
    outputs[:, -1] |= 2
    return outputs.ravel().astype(np.uint64)


def _is_quick(config: Config, steps: int, received: Symbols) -> bool:
    return steps <= _MOST_STEPS + received.size // config.code.n


def _faded(config: FrameConfig, frame: Symbols) -> Symbols:
    """A copy whose first symbols say next to nothing: too many for the evidence rule."""
    count = 2 * evidence_rule(config).most_debt + 4
    weakest_one = 1 << config.soft_bits - 1
    faded = frame.copy()
    faded[:count] = np.where(frame[:count] < weakest_one, weakest_one - 1, weakest_one)
    return faded


def _with_a_lost_frame(config: FrameConfig, received: Symbols, rng: np.random.Generator) -> Symbols:
    """One of noise, if the search gives up soon enough. Else a faded one, if soft decisions can show that."""
    if config.budget <= _MOST_STEPS:
        _, frame = send_frames(config, BinarySymmetric(0.5), 1, rng)
    elif config.soft_bits > 1:
        frame = _faded(config, received[: config.frame_symbols])
    else:
        return received
    found = predict(config, frame)
    if found.erased[0] and found.steps[0] <= _MOST_STEPS:
        return np.concatenate((frame, received))
    return received


def _with_a_wrong_crc(config: FrameConfig, received: Symbols, rng: np.random.Generator) -> Symbols:
    """After these frames a clean codeword, which only its CRC gives away."""
    if config.crc is None:
        return received
    bits = get_crc(config.crc).append(rng.integers(0, 2, (1, config.data_bits)))
    bits[0, 0] ^= 1
    sent = encode_frames(config.code, bits, config.frame_bits)
    return np.concatenate((received, transmit(config, ever_quieter(config)[-1], sent, rng)))


def _loads(task: str, words: NDArray[np.uint64], digits: int) -> str:
    padded = np.pad(words, (0, -len(words) % _WORDS_A_LINE)).reshape(-1, _WORDS_A_LINE)
    lines = ("".join(f"{word:0{digits}x}" for word in line) for line in padded.tolist())
    return "\n".join(f"        {task}({4 * len(line)}'h{line});" for line in lines)


def checking_bench(
    core: AxiModule,
    name: str,
    words: NDArray[np.uint64],
    outputs: NDArray[np.uint64],
    counters: Mapping[str, int] | None = None,
    /,
    **numbers: int,
) -> str:
    """`outputs` are `tdata`, `tlast` and `tuser`. `numbers` are those of the template that the ports don't give.

    Among them, `status_locked` must be `starts_locked` after reset, and high from the output beat `locked_from` on.
    `counters` has the values that ports must show at the end.
    """
    counters = counters or {}
    ports = core.ports
    digits = -(-max(int(words.max()).bit_length(), 1) // 4)
    widths = {label: len(port.signal) for label, port in ports.items()}
    wired = {"s_axis_aclk": "source_clock", "s_axis_aresetn": "aresetn"}
    for label, port in ports.items():
        if port.usual is not None:
            wired[label] = f"{widths[label]}'d{port.usual}"
        elif not port.is_input and "_axis_" not in label and label not in (*_CHECKED, *counters):
            wired[label] = ""
    absent = [port for port in ("m_axis_tuser", *_CHECKED) if port not in ports]
    usual = {"corrected": 0, "period": len(words), "framed": 1, "pace": 1}
    usual |= {"starts_locked": 0, "locked_from": len(outputs)}
    metric = numbers["metric"] if "status_metric" in ports else 0
    return Template(Path(__file__).with_name("bench.v.in").read_text()).safe_substitute(
        usual | numbers,
        name=name,
        branches=len(words),
        bits=len(outputs),
        patience=100 * (numbers.get("steps", len(outputs)) + numbers.get("pace", 1) * len(words)) + 100_000,
        word_bits=4 * digits,
        data_bits=widths["s_axis_tdata"],
        decoded_bits=widths["m_axis_tdata"],
        corrected_bits=widths.get("status_corrected", 1),
        steps_bits=widths.get("status_steps", 1),
        counted_steps=numbers["steps"] if "status_steps" in ports else 0,
        metric_bits=widths.get("status_metric", 1),
        summed_metric=f"{metric % (1 << 64):x}",
        source_clock="other_clock" if core.input_clock else "aclk",
        counters="".join(f"    wire [{widths[label] - 1}:0] {label};\n" for label in counters),
        wrong_counters=" || ".join(f"{label} !== {value}" for label, value in counters.items()) or "0",
        tied="".join(f"    assign {port} = 0;\n" for port in absent),
        connections=",\n".join(f"        .{port}({wired.get(port, port)})" for port in ports),
        inputs=_loads("add_inputs", words, digits),
        outputs=_loads("add_outputs", outputs, widths["m_axis_tdata"] // 4 + 1),
    )


def frame_bench(core: AxiFrameDecoder, name: str) -> str:
    """On the noisiest of a few channels that is quick to simulate."""
    config = core.config
    rng = np.random.default_rng(0)
    for channel in ever_quieter(config):
        _, received = send_frames(config, channel, max(_BRANCHES // config.branches, 2), rng)
        if _is_quick(config, int(predict(config, received).steps.sum()), received):
            break
    received = _with_a_lost_frame(config, received, rng)
    received = _with_a_wrong_crc(config, received, rng)
    frames = predict(config, received)
    count = len(frames.bits)
    return checking_bench(
        core,
        name,
        input_beats(config, received.reshape(count, -1)),
        expected_beats(output_beats(config, frames.data), count, frames.erased[:, np.newaxis]),
        steps=int(frames.steps.sum()),
        corrected=int(frames.corrected.sum()),
        metric=int(frames.metric.sum()),
        period=input_beat_count(config),
    )


def stream_bench(core: AxiStreamDecoder, name: str) -> str:
    """Likewise. Without an overflow, the result doesn't depend on when exactly the branches arrive."""
    config = core.config
    code = config.code
    rng = np.random.default_rng(0)
    branches = _BRANCHES // (1 + config.pace // 20) + 1
    for channel in ever_quieter(config):
        sent = StreamEncoder(code).encode(rng.integers(0, 2, branches * code.k))
        received = transmit(config, channel, sent, rng)
        stream = decode_stream(config, received)
        assert stream.totals
        totals = stream.totals
        if not totals.overflows and _is_quick(config, totals.steps, received):
            break
    outputs = expected_beats(output_beats(config, stream.bits[np.newaxis]), 1, stream.undecoded[np.newaxis, :: code.k])
    return checking_bench(
        core,
        name,
        input_beats(config, received[np.newaxis]),
        outputs,
        steps=totals.steps,
        corrected=totals.corrected,
        framed=0,
        pace=config.pace,
        starts_locked=1,
        locked_from=len(outputs) if totals.overflows else 0,
    )
