import json
from pathlib import Path

import pytest

from seqdec import FrameConfig, SeqdecError, StreamConfig, make_config
from seqdec_boards import BOARDS, SimulatedBitstream, build_bitstream, flash, run_selftest

LEAST_CLOCKS = {"icebreaker": 33, "hx8k-evn": 85, "ulx3s-25f": 100, "ulx3s-85f": 95, "tang-nano-9k": 50}
MAGIC = {".bit": b"\xff\xff\xbd\xb3", ".bin": b"\x7e\xaa\x99\x7e", ".fs": b"1010010111000011"}
EVERY_BUILD = [(board, config) for board in BOARDS for config in (FrameConfig(), StreamConfig())]
EVERY_BUILD += [("ulx3s-25f", FrameConfig(algorithm=name)) for name in ("bucket", "systolic")]
EVERY_BUILD += [("icebreaker", make_config(mode="wspr"))]
SOFT_LINK = make_config(link=True, algorithm="fano", soft_bits=3, ebn0=3, speed_factor=12, buffer=7400)
EVERY_BUILD += [(board, SOFT_LINK) for board in ("icebreaker", "ulx3s-25f", "tang-nano-9k")]
SMALL_PACKETS = make_config(packets=True, code="odp-bi-31", frame_bits=512, soft_bits=1, buffer=2048)
EVERY_BUILD += [("icebreaker", SMALL_PACKETS), ("ulx3s-25f", make_config(packets=True))]


@pytest.mark.long
@pytest.mark.parametrize(("board", "config"), EVERY_BUILD)
def test_a_bitstream_meets_timing_and_passes_its_self_test(board, config, tmp_path):
    report = build_bitstream(config, board, tmp_path)
    print(getattr(config, "algorithm", "stream"), report)
    trusted = report.fmax_mhz * (0.7 if "tang" in board else 1)
    assert 0.8 * trusted < report.clock_mhz <= trusted + 0.05
    assert report.clock_mhz >= LEAST_CLOCKS[board] or config not in (FrameConfig(), StreamConfig())
    assert MAGIC[Path(report.bitstream).suffix] in Path(report.bitstream).read_bytes()[:400]
    kept = {path.suffix for path in tmp_path.iterdir()}
    assert ".il" in kept and len(kept & {".pcf", ".lpf", ".cst"}) == 1
    assert flash(board, tmp_path, dry_run=True)[-1] == report.bitstream
    with SimulatedBitstream(tmp_path) as simulation, simulation.connect() as simulated:
        assert simulation.level == ("bitstream" if report.bitstream.endswith(".bin") else "synthesised netlist")
        test = run_selftest(simulated, bits=20_000, ebn0=3 if config is SOFT_LINK else None)
    assert test.passed and test.board.channel_errors > 0


@pytest.mark.long
def test_a_bitstream_answers_on_other_serial_pins_and_is_held_to_its_description(tmp_path):
    build_bitstream(FrameConfig(frame_bits=40), "icebreaker", tmp_path, clock_mhz=20, serial_pins=("pmod_0:1", "2"))
    pins = (tmp_path / "seqdec.pcf").read_text()
    assert "set_io uart_0__rx__io 4\n" in pins and "set_io uart_0__tx__io 2\n" in pins
    with SimulatedBitstream(tmp_path) as simulation, simulation.connect() as board:
        assert run_selftest(board, bits=2000).passed

    sound = json.loads((tmp_path / "seqdec.json").read_text())
    for change, cause in [
        ({"config": sound["config"] | {"frame_bits": 41}}, "its frame bits is 40, and the description says 41"),
        ({"board": "hx8k-evn"}, "its board is icebreaker"),
        ({"clock_mhz": 21}, "its clock in MHz is"),
        ({"chip": sound["chip"] | {"rx_pin": "3"}}, "no serial line on pin 3"),
        ({"baud": 2_000_000}, "no proper answer at 2,000,000 baud"),
    ]:
        (tmp_path / "seqdec.json").write_text(json.dumps(sound | change))
        with pytest.raises(SeqdecError, match=cause), SimulatedBitstream(tmp_path) as simulation:
            simulation.connect()


@pytest.mark.parametrize(
    ("config", "board", "options", "cause"),
    [
        pytest.param(FrameConfig(), "icebreaker", {"clock_mhz": 90}, "timing is missed", marks=pytest.mark.long),
        pytest.param(
            StreamConfig(buffer=60_000),
            "amaranth_boards.icebreaker:ICEBreakerPlatform",
            {},
            "block RAMs.*--buffer",
            marks=pytest.mark.long,
        ),
        pytest.param(
            FrameConfig(frame_bits=40),
            "icebreaker",
            {"serial_pins": ("99", "2")},
            "no usable pin 99",
            marks=pytest.mark.long,
        ),
        (FrameConfig(), "icebreaker", {"clock_mhz": 5}, "try --clock"),
        (FrameConfig(), "icebreaker", {"baud": 90_000_000}, "can't make"),
        (FrameConfig(), "arduino", {}, "unknown board"),
        (FrameConfig(), "absent:Platform", {}, "can't load"),
        (FrameConfig(), "json:JSONDecoder", {}, "not a complete"),
        (FrameConfig(), "amaranth_boards.arty_a7:ArtyA7_35Platform", {}, "own tools"),
    ],
)
def test_a_failed_build_names_its_cause_and_leaves_nothing(config, board, options, cause, tmp_path, monkeypatch):
    monkeypatch.setenv("VIVADO", str(tmp_path / "absent"))
    with pytest.raises(SeqdecError, match=cause):
        build_bitstream(config, board, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
