"""Behind a pipe that stays open, all that has arrived comes out. A test waits long for it, and times nothing."""

import os
import select
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from seqdec import (
    BinarySymmetric,
    StreamConfig,
    StreamDecoder,
    StreamEncoder,
    StreamResult,
    SymbolFile,
    decode_file,
    decode_stream,
    make_config,
)
from seqdec.formats.table import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore::seqdec.SeqdecWarning")


@contextmanager
def live(format, **options):
    """Gives `send`, and `receive` for so many bytes."""
    (source, feed) = os.pipe()
    (tap, sink) = os.pipe()

    def decode():
        symbols = SymbolFile(f"/dev/fd/{source}", format)
        summaries.append(decode_file(symbols, f"/dev/fd/{sink}", make_config(symbols, **options)))

    def receive(count):
        found = b""
        while len(found) < count and select.select([tap], [], [], 60)[0]:
            found += os.read(tap, count - len(found))
        return found

    summaries = []
    thread = threading.Thread(target=decode, daemon=True)
    thread.start()
    try:
        yield (lambda data: os.write(feed, data)), receive, summaries
    finally:
        os.close(feed)
        thread.join(60)
        for descriptor in (source, tap, sink):
            os.close(descriptor)


def sent_frames(seqdec, rng, flags, count, size):
    data = bytearray(rng.bytes(count * size))
    data[6::7] = bytes(count) if "wspr" in flags else data[6::7]
    Path("message").write_bytes(data)
    seqdec(f"encode message sent {flags} --format bits")
    return bytes(data), np.fromfile("sent", np.uint8).reshape(count, -1)


def as_bytes(format, symbols, rng):
    reader = FORMATS[format]
    line = symbols.size
    noisy = reader.from_signal(2.0 * symbols - 1 + rng.normal(0, 0.35, line), 0.35, line)
    return noisy.tobytes()


FRAMINGS = {
    "frames": ({"frame_bits": 1000, "code": "odp-24"}, 125),
    "punctured": ({"frame_bits": 104, "puncture": "11,10"}, 13),
    "wspr": ({"mode": "wspr"}, 7),
    "jt9": ({"mode": "jt9"}, 9),
    "isee3": ({"mode": "isee3"}, 123),
    "link": ({"link": True, "frame_bits": 256}, 32),
    "crc": ({"frame_bits": 256, "crc": 16}, 30),
    "link with a crc": ({"link": True, "frame_bits": 256, "crc": 32}, 28),
}


@pytest.mark.parametrize(
    ("framing", "format"),
    [
        *(("frames", it) for it in FORMATS if it != "npy"),
        *((name, it) for name in [*FRAMINGS][1:] for it in ("f32", "text")),
    ],
)
def test_each_frame_comes_before_the_next_is_sent(framing, format, seqdec, rng):
    options, size = FRAMINGS[framing]
    flags = " ".join(f"--{name.replace('_', '-')} {'' if it is True else it}" for name, it in options.items())
    data, frames = sent_frames(seqdec, rng, flags, 3, size)
    with live(format, **options) as (send, receive, summaries):
        for place, frame in enumerate(frames):
            send(as_bytes(format, np.pad(frame, (0, framing == "jt9" and format == "text")), rng))
            assert receive(size) == data[place * size :][:size]
    assert summaries[0].complete and summaries[0].frames == 3


def test_a_links_frame_that_went_out_early_is_still_flagged(seqdec, rng):
    data, frames = sent_frames(seqdec, rng, "--link --frame-bits 256", 3, 32)
    with live("bits", link=True, frame_bits=256) as (send, receive, summaries):
        send(frames[0].tobytes())
        assert receive(32) == data[:32]
        send((1 - frames[1:]).tobytes())
        assert receive(64) == data[32:]
    assert summaries[0].erased == [0]


@pytest.mark.parametrize("format", ["packed", "f32", "text"])
def test_a_streams_bits_come_a_backsearch_later(format, rng):
    bits = rng.integers(0, 2, (6, 320), np.uint8)
    pieces = StreamEncoder(StreamConfig().code).encode(bits).reshape(6, -1)
    with live(format, stream=True) as (send, receive, _):
        for place, piece in enumerate(pieces):
            send(as_bytes(format, piece, rng))
            due = slice(max(40 * place - 32, 0), 40 * place + 8)  # 240 and 16 branches behind
            assert receive(due.stop - due.start) == np.packbits(bits).tobytes()[due]


@pytest.mark.parametrize("resync", ["skip", "newest"])
@pytest.mark.parametrize("size", [2, 46, 900])
def test_catching_up_changes_no_result(size, resync, rng):
    config = StreamConfig(buffer=100, backsearch=60, speed_factor=4, resync=resync, realign=True)
    received = BinarySymmetric(0.04).transmit(StreamEncoder(config.code).encode(rng.integers(0, 2, 4000)), rng)
    received[3000:3600] = rng.integers(0, 2, 600)
    decoder = StreamDecoder(config)
    parts = []
    for start in range(0, received.size, size):
        parts += [decoder.feed(received[start : start + size]), decoder.catch_up()]
    early = StreamResult.join([*parts, decoder.finish()])
    whole = decode_stream(config, received)
    assert whole.totals == early.totals and whole.totals.overflows > 1
    assert np.array_equal(early.bits, whole.bits) and np.array_equal(early.undecoded, whole.undecoded)


def test_ctrl_c_ends_a_live_input_and_keeps_the_flags(seqdec, rng):
    data, frames = sent_frames(seqdec, rng, "", 4, 128)
    frames[2] = rng.integers(0, 2, frames.shape[1])
    line = [sys.executable, "-m", "seqdec_cli", *"decode - - --format bits --max-steps 100 --flags flags".split()]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(line, **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as decoder:
        decoder.stdin.write(frames.tobytes())
        decoder.stdin.flush()
        assert decoder.stdout.read(512)[:256] == data[:256]
        decoder.send_signal(signal.SIGINT)
        assert decoder.wait(60) == 130 and b"3 of 4 frames" in decoder.stderr.read()
    assert Path("flags").read_text().endswith("2048,1024,2\n")
