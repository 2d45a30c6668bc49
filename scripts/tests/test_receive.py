"""`seqdec receive`, and `encode` as its transmitter."""

import io
import json
import shutil
import struct
import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from seqdec import SeqdecWarning
from seqdec.receivers import Station, read_recording, remembered_callsigns, transmit_wspr, write_recording
from seqdec_cli.spot_lines import Heading

CALL = "K1ABC FN42 37"
OTHER = "K9XYZ EN50 7"


@pytest.fixture(autouse=True)
def usual_callsigns(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return tmp_path / "data" / "seqdec" / "callsigns.json"


@pytest.fixture(scope="module")
def audio():
    return transmit_wspr([Station(CALL, 1460, 0.5, -22)])


@pytest.fixture
def heard(seqdec):
    return lambda line: [it["message"] for it in seqdec(f"receive {line} --effort quick --json").json["spots"]]


def send(name, message):
    write_recording(name, transmit_wspr([Station(message, snr_db=-20)]))


def test_from_messages_to_lines_and_json(seqdec):
    Path("m").write_text(f"\ufeff# two stations\r\n{CALL.lower()}\r\n\r\n{OTHER}\r\n")
    seqdec("encode m 261221_0748.wav --mode wspr --snr -20 --snr -10 --drift 2 --dt -1.2")
    lines = seqdec("receive 261221_0748.wav --mode wspr --dial 14.0956").out.splitlines()
    assert lines == ["0748 -20 -1.2  14.097050  2  K1ABC FN42 37", "0748 -10 -1.2  14.097150  2  K9XYZ EN50  7"]
    spot = seqdec("receive 261221_0748.wav --mode wspr --json").json["spots"][1]
    assert (spot["message"], spot["date"], spot["time"], spot["file"]) == (OTHER, "261221", "0748", "261221_0748.wav")
    assert [spot[it] for it in ("frequency_hz", "dt", "snr_db", "drift_hz")] == pytest.approx(
        [1550, -1.2, -10, 2], abs=0.3
    )
    assert not Path("261221_0748.wav.json").exists()


def test_the_seed_decides_the_noise(seqdec):
    Path("m").write_text(CALL)
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        seqdec(f"encode m {name} --mode wspr --format wav --snr -20 --fading 1 --seed {seed}")
    assert Path("a").read_bytes() == Path("b").read_bytes() != Path("c").read_bytes()
    with wave.open("a") as sound:
        assert sound.getparams()[:4] == (1, 2, 12000, 1_440_000)
    assert Path("a").stat().st_size == 44 + 2_880_000, "wsprd skips 44 bytes unread"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("m out --mode wspr --snr -20", "--snr is for audio"),
        ("m out --format wav", "needs --mode wspr"),
        ("m out.wav --mode wspr --link", "--link doesn't apply to audio"),
        ("m out.wav --mode wspr --snr 1 --snr 2", "once for each of the 1 message"),
        ("m out.wav --mode wspr --fading -1", "fading_hz must be from 0"),
        ("message out.wav --mode wspr", "line 1"),
        ("many out.wav --mode wspr", "up to 40 stations"),
        ("m out.c2 --mode wspr --frequency 1000", "write a .wav"),
        ("m m --mode wspr --format c2", "overwritten"),
    ],
)
def test_what_encode_refuses(line, cause, seqdec):
    Path("m").write_text(CALL)
    Path("many").write_text(f"{CALL}\n" * 41)
    assert cause in seqdec(f"encode {line}", expect=2).err
    assert not list(Path().glob("out*")) and Path("m").read_text() == CALL


@pytest.mark.parametrize(
    ("rate", "kind", "seconds"),
    [(8000, "PCM_U8", 113), (11025, "PCM_16", 125), (44100, "PCM_24", 120), (48000, "FLOAT", 114), (8000, "ULAW", 120)],
)
def test_wav_at_the_usual_rates_and_widths(rate, kind, seconds, audio, seqdec):
    samples = np.resize(signal.resample_poly(audio, rate, 12000), seconds * rate)
    soundfile.write("SLOT.WAV", samples, rate, kind)
    outcome = seqdec("receive SLOT.WAV --effort quick")
    assert outcome.out == "0000 -22  0.5   0.001460  0  K1ABC FN42 37\n" and "warning" not in outcome.err


@pytest.mark.parametrize("kind", ["alike", "opposed", "left", "right", "two receivers"])
def test_stereo(kind, audio, heard):
    other = transmit_wspr([Station(OTHER, snr_db=-20)], seed=1)
    quiet = 0 * audio
    pairs = {"alike": (audio, audio), "opposed": (audio, -audio), "left": (audio, quiet), "right": (quiet, audio)}
    soundfile.write("a.wav", np.stack(pairs.get(kind, (audio / 10, other)), axis=1), 12000)
    assert heard("a.wav") == [CALL] + [OTHER] * (kind not in pairs)


def test_a_c2_has_its_q_negated_and_its_own_dial(audio, seqdec):
    samples = signal.resample_poly(audio * np.exp(-2j * np.pi / 8 * np.arange(len(audio))), 1, 32)
    pairs = np.stack((samples.real, -samples.imag), axis=1).astype("<f4")
    Path("slot").write_bytes(b"000000_0000.c2" + struct.pack("<id", 2, 7.0386) + pairs.tobytes())
    assert seqdec("receive slot --effort quick").out.split()[3] == "7.040060"
    assert seqdec("receive slot --effort quick --dial 10").out.split()[3] == "10.001460"


def test_a_pipe_whose_header_has_no_length(audio, tmp_path):
    soundfile.write(content := io.BytesIO(), audio, 12000, format="WAV")
    endless = bytearray(content.getvalue())
    endless[4:8] = endless[40:44] = b"\xff\xff\xff\x7f"
    done = subprocess.run([sys.executable, "-m", "seqdec_cli", "receive", "-"], input=endless, capture_output=True)
    assert (done.returncode, CALL.encode() in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize(
    ("claimed", "notes"),
    [(0, b""), (240_000, b""), (2_880_000, b"LIST\0\x20\0\0" + bytes(8192))],
    ids=["none", "stale", "right"],
)
def test_a_header_that_a_killed_recorder_left(claimed, notes, audio, seqdec):
    write_recording("a.wav", audio)
    content = Path("a.wav").read_bytes()
    Path("a.wav").write_bytes(content[:40] + struct.pack("<I", claimed) + content[44:] + notes)
    outcome = seqdec("receive a.wav --effort quick")
    assert CALL in outcome.out and ("more than its header says" in outcome.err) == (not notes)


def test_clipping_gets_a_warning(audio, seqdec):
    write_recording("a.wav", np.clip(20 * audio, -1, 1))
    assert "clipped in about 10% of" in seqdec("receive a.wav --effort quick").err


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("260101_0000/261221_0748.c2", "261221 0748"),
        ("20261221T074800Z_14095600_usb.wav", "261221 0748"),
        ("chopper-140230-261221_0748.wav", "261221 0748"),
        ("000000_0001.c2", "000000 0001"),
        *((it, "000000 0000") for it in ("14095600_1200.wav", "01012026_1200.wav", "261221_2599.wav", "slot.wav")),
    ],
)
def test_the_date_and_time_in_a_name(name, expected):
    heading = Heading.of_file(name, 0)
    assert f"{heading.date} {heading.time}" == expected


def sound(seconds, rate=8000, channels=1, format="WAV"):
    soundfile.write(content := io.BytesIO(), np.zeros((int(seconds * rate), channels)), rate, format=format)
    return content.getvalue()


def c2(minutes, seconds):
    return b"000000_0000.c2" + struct.pack("<id", minutes, 14.0) + bytes(3000 * seconds)


BAD_FILES = {
    "is empty": lambda: b"",
    "neither a .wav nor a .c2": lambda: b"1200 -28 K1ABC FN42 37\n" * 9,
    "another kind of audio": lambda: sound(1, format="FLAC"),
    "damaged or unusual .wav": lambda: sound(1)[:30],
    "holds no samples": lambda: sound(0),
    "lasts 15.0 s": lambda: sound(15),
    "lasts 30.0 s": lambda: sound(120)[: 44 + 480_000],
    "cut it at the even minutes": lambda: sound(240),
    "3 channels": lambda: sound(1, channels=3),
    "sample rate": lambda: sound(120, 2000),
    "WSPR-15": lambda: c2(15, 120),
    "lasts 10.0 s": lambda: c2(2, 10),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_anything_else_is_refused_with_its_cause(cause, seqdec):
    Path("bad.wav").write_bytes(BAD_FILES[cause]())
    outcome = seqdec("receive bad.wav --json --plot p.png", expect=2)
    assert cause in outcome.err and outcome.err.count("\n") == 1 and not outcome.out and not Path("p.png").exists()


def test_a_bad_file_costs_no_other_and_odd_ones_get_a_warning(audio, seqdec):
    soundfile.write("short.wav", audio[: 90 * 12000], 12000)
    Path("silent.wav").write_bytes(sound(120))
    outcome = seqdec("receive missing.wav . silent.wav short.wav --json --effort quick", expect=2)
    assert outcome.json["unreadable"] == ["missing.wav", "."] and outcome.json["spots"][0]["message"] == CALL
    assert "'silent.wav' is silent" in outcome.err and "lasts 90.0 s" in outcome.err


def test_the_waterfall_marks_the_spots_and_keeps_a_name_as_text(audio, seqdec):
    from seqdec.pictures import plot_waterfalls
    from seqdec.receivers import receive_wspr

    write_recording(r"$\bad$.c2", audio)
    seqdec(r"receive '$\bad$.c2' '$\bad$.c2' --effort quick --plot p.svg")
    assert Path("p.svg").read_text().count(f"{CALL}  -22 dB") == 2
    recording = read_recording(r"$\bad$.c2")
    (axes,) = plot_waterfalls([("", recording, receive_wspr(recording, effort="quick"))]).axes
    (image,) = axes.images
    (box,) = axes.patches
    levels = image.get_array().mean(axis=1)
    (_, _, low, high) = image.get_extent()
    loudest = low + (levels.argmax() + 0.5) * (high - low) / len(levels)
    assert box.get_xy()[:, 1].min() < loudest < box.get_xy()[:, 1].max() < 1465


def test_callsigns_are_remembered_between_runs(heard, usual_callsigns):
    send("plain.c2", "PJ4/K1ABC 37")
    send("hashed.c2", "<PJ4/K1ABC> FK52UD 37")
    assert heard("hashed.c2") == ["<...> FK52UD 37"]
    heard("plain.c2")
    assert heard("hashed.c2") == ["<PJ4/K1ABC> FK52UD 37"]
    assert heard("hashed.c2 --no-callsigns") == heard("hashed.c2 --callsigns other") == ["<...> FK52UD 37"]
    assert json.loads(usual_callsigns.read_text()) == {"version": 1, "callsigns": ["PJ4/K1ABC"]}


@pytest.mark.parametrize(
    "content", ["my notes", '{"version": 2, "callsigns": []}', '{"version": 1, "callsigns": [], "my": 1}', "[]"]
)
def test_a_file_that_holds_no_callsigns_is_left_alone(content, seqdec, usual_callsigns):
    send("a.c2", CALL)
    usual_callsigns.parent.mkdir(parents=True)
    usual_callsigns.write_text(content)
    assert "no list of callsigns" in seqdec(f"receive a.c2 --callsigns {usual_callsigns}", expect=2).err
    outcome = seqdec("receive a.c2 --effort quick")
    assert CALL in outcome.out and "remembers no callsigns" in outcome.err and usual_callsigns.read_text() == content


def test_two_runs_at_once_keep_both_their_callsigns(tmp_path):
    from seqdec import pack_wspr

    with remembered_callsigns(tmp_path / "calls") as first, remembered_callsigns(tmp_path / "calls") as second:
        first.unpack(pack_wspr(CALL))
        second.unpack(pack_wspr(OTHER))
    with pytest.warns(SeqdecWarning, match="not remembered"), remembered_callsigns(tmp_path / "calls") as later:
        assert later.callsigns == ["K1ABC", "K9XYZ"]
        later.unpack(pack_wspr("K2ABC FN42 37"))
        (tmp_path / "calls").write_text("spoilt")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--plot a.c2", "overwritten"),
        ("--plot p.jpg", ".png"),
        ("--dial 14095600", "in MHz"),
        ("--mode jt9", "wspr"),
        ("--engine board", "--port"),
        ("--algorithm fano --footprints 64", "--footprints"),
        ("--callsigns no/such/file", "a folder that exists"),
    ],
)
def test_bad_options(options, cause, seqdec):
    Path("a.c2").write_bytes(c2(2, 120))
    assert cause in seqdec(f"receive a.c2 {options}", expect=2).err


def test_a_core_decodes_a_clear_station(heard):
    send("a.c2", CALL)
    assert heard("a.c2 --engine icarus --algorithm fano --soft-bits 3 --max-steps 5") == [CALL]


@pytest.mark.long
@pytest.mark.parametrize(
    ("engine", "decoder"),
    [
        pytest.param("verilator", "", id="verilator"),
        pytest.param("board --port simulated", "--footprints 2048 --soft-bits 4 --max-steps 1000", id="board"),
        pytest.param("icarus", "--algorithm fano --soft-bits 3 --max-steps 20", id="icarus"),
    ],
)
def test_a_core_gives_the_models_spots_on_a_real_recording(engine, decoder, outside_folder, seqdec):
    shutil.copy(outside_folder / "wspr" / "140707_2140.c2", "a.c2")
    model, core = (seqdec(f"receive a.c2 {decoder} --engine {it} --json").json for it in ("model", engine))
    assert core == model and len(model["spots"]) >= 10 and max(it["steps"] for it in model["spots"]) > 300


@pytest.mark.long
def test_the_largest_recording_takes_under_500_mb(audio, tmp_path):
    with soundfile.SoundFile(tmp_path / "a.wav", "w", 384_000, 2, "PCM_16") as file:
        for second in np.resize(audio, (180, 12000)):
            file.write(np.stack((np.repeat(second, 32), np.repeat(second[::-1], 32)), axis=1))
    code = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:]); print(r.getrusage(r.RUSAGE_CHILDREN)[2])"
    command = [sys.executable, "-c", code, sys.executable, "-m", "seqdec_cli", "receive", tmp_path / "a.wav"]
    *_, spots, kilobytes = [subprocess.check_output(command, text=True) for _ in range(2)][1].splitlines()
    assert CALL in spots and int(kilobytes) < 500_000
