"""What each release promised still holds. `python test_released.py FOLDER` records the installed version's promises."""

import argparse
import dataclasses
import enum
import hashlib
import importlib
import inspect
import io
import json
import os
import re
import shlex
import shutil
import string
import sys
import tempfile
import threading
import tomllib
import tty
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import numpy as np
import pytest
import serial

from seqdec import (
    FrameConfig,
    LinkConfig,
    StreamConfig,
    decode_frames,
    decode_link,
    decode_stream,
    encode_link,
    get_code,
    make_config,
)
from seqdec.storage import config_from_dict
from seqdec_boards import Board, SimulatedBoard
from seqdec_cli.main import COMMANDS, main
from seqdec_hdl import (
    Encoder,
    Transmitter,
    generate_encoder,
    generate_transmitter,
    make_decoder,
    make_module,
    make_receiver,
)

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
RELEASES = sorted(Path(__file__).with_name("released").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)

FIRST_RELEASE = {
    "link": (0, 2, 0),
    "marked": (0, 2, 0),
    "link.sweep": (0, 2, 0),
    "callsigns.json": (0, 2, 0),
    "wsprd": (0, 2, 0),
    "decode": (0, 2, 0),
    "receive": (0, 2, 0),
}
"""Of the samples that some releases lack. Any other sample must be in every record."""


def each_sample(names):
    """Runs a test with each `name`, for each `release` that has it."""
    cases = [
        pytest.param(name, release, id=f"{name}-{release.name}")
        for name in names
        for release in RELEASES
        if tuple(map(int, release.name.split("."))) >= FIRST_RELEASE.get(name, ())
    ]
    return pytest.mark.parametrize(("name", "release"), cases)


PACKAGES = (
    "seqdec",
    "seqdec.pictures",
    "seqdec.receivers",
    "seqdec.reference",
    "seqdec.reproduce",
    "seqdec_hdl",
    "seqdec_tb",
    "seqdec_boards",
)
CORES = {
    "fano": {},
    "soft": {"soft_bits": 3, "ebn0": 3},
    "punctured": {"puncture": "11,10"},
    "wspr": {"mode": "wspr"},
    "lanes": {"lanes": 2, "port_branches": 16},
    "runs": {"cross_runs": True},
    "quick look": {"code": "qli-31", "quick_look": True},
    "bucket": {"algorithm": "bucket"},
    "systolic": {"algorithm": "systolic", "soft_bits": 4},
    "dsouza": {"algorithm": "dsouza", "code": "odp-sys-3/4"},
    "stream": {"stream": True},
    "realigning": {"stream": True, "realign": True},
}
WITH_SETTINGS = ("fano", "soft", "systolic", "stream")
TWO_WAY_CORES = {
    "two-way": {"algorithm": "two-way", "code": "odp-bi-31"},
    "soft two-way": {"algorithm": "two-way", "code": "odp-bi-31", "soft_bits": 4, "ebn0": 3},
}
LINKS = {
    "link": {"link": True},
    "timed soft link": {"link": True, "soft_bits": 4, "ebn0": 3, "speed_factor": 4},
    "fano link": {"link": True, "algorithm": "fano", "frame_bits": 256, "marker": "1acffc1d", "scramble": False},
}
LINK_FACTS = ("algorithm", "frame_bits", "max_steps", "marker", "scramble", "speed_factor", "period", "slots")

MESSAGE = b"Each file here was stored by a release, and must open in every later one.\n"
SYMBOL_FILES = {
    "plain": ("--frame-bits 200", "--p 0.02"),
    "soft": ("--code hex:4f,~6d --frame-bits 304 --format i8", "--ebn0 6"),
    "stream": ("--stream --format text", "--p 0.002"),
    "punctured": ("--frame-bits 304 --puncture 11,10", "--p 0.005"),
    "outer": ("--frame-bits 200 --outer 4,2", "--p 0.02"),
    "bootstrap": ("--frame-bits 200 --bootstrap 3", "--p 0.02"),
    "jt9": ("--mode jt9", "--p 0.02"),
    "link": ("--link", "--ebn0 5 --lead-in 70 --flip 0"),
    "marked": ("--marker 1acffc1d --frame-bits 200", "--p 0.02"),
}
ON_THE_AIR = ("link", "marked")
"""These are also kept as they were sent, since a transmitter of one release may face a receiver of another."""
REPORTED = {"frames.report": "plain.sym out", "soft.report": "soft.sym out"}
FLAGGED = {"frames.flags": "plain.sym out --max-steps 1", "stream.flags": "stream.sym out --buffer 4 --speed-factor 1"}
SWEEPS = {
    "frames.sweep": "ber --p 0.03,0.04 --frames 300 --max-steps 5",
    "soft.sweep": "ber --ebn0 1 --frames 50 --mode wspr --max-steps 20",
    "stream.sweep": "ber --p 0.035 --frames 40 --stream --buffer 256",
    "link.sweep": "ber --ebn0 2 --frames 40 --link --soft-bits 4 --frame-bits 256 --speed-factor 3",
}
BUILD_PRODUCTS = ("bin", "tim", "il", "pcf", "netlist.json")
BOARDS = {
    "frames": FrameConfig(frame_bits=300, max_steps=30),
    "stream": StreamConfig(buffer=64, speed_factor=3),
    "link": make_config(link=True, frame_bits=128, max_steps=30),
}

SLOT = "260101_1200.c2"
SPOTS = {"plain": "K1ABC FN42 37", "hashed": "<K1ABC> FN42AX 37"}
WSPRD_FILES = ("ALL_WSPR.TXT", "wspr_spots.txt", "hashtable.txt")
JSON_COMMANDS = {"decode": "decode link.sym out", "receive": f"receive {SLOT} --effort quick --no-callsigns"}


def plain(value):
    return re.sub(" at 0x[0-9a-f]+", "", repr(value))


def parameters(function):
    """As `name kind default`."""
    with suppress(ValueError):
        return [
            f"{it.name} {it.kind.name} {'required' if it.default is it.empty else plain(it.default)}"
            for it in inspect.signature(function).parameters.values()
        ]
    return []


def public_names():
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            path = f"{package.__name__}.{name}"
            found[path] = parameters(value) if inspect.isfunction(value) or inspect.isclass(value) else []
            if isinstance(value, dict):
                found |= {f"{path}[{key}]": [] for key in value}
            for owner in value.__mro__ if inspect.isclass(value) and not issubclass(value, enum.Enum) else ():
                members = vars(owner) if owner.__module__.startswith("seqdec") else {}
                for member in (*members, *getattr(owner, "__dataclass_fields__", ())):
                    if not member.startswith("_"):
                        attribute = getattr(value, member, None)
                        found[f"{path}.{member}"] = parameters(attribute) if callable(attribute) else []
    return found


def flags():
    found = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"seqdec_cli.commands.{command.replace('-', '_')}").add_arguments(parser)
        for place, action in enumerate(parser._actions):
            facts = [f"default {action.default!r}", f"values {action.nargs}", f"required {action.required}"]
            for flag in action.option_strings or [f"argument {place}"]:
                found[f"{command} {flag}"] = facts + [f"choice {choice}" for choice in action.choices or ()]
    return found | wsprd_flags()


def run(line, program=main):
    """Gives the status, and what was printed on standard output and on standard error."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = program(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def succeed(line, program=main):
    status, out, err = run(line, program)
    assert status in (0, 3), err
    return out


def wsprd(words):
    """`seqdec-wsprd`, found as an installer finds it."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    return resolve_name(project["scripts"]["seqdec-wsprd"])(words)


def wsprd_flags():
    """Each letter is tried alone, and the complaint shows what the program takes it for."""
    found = {}
    for letter in string.ascii_letters:
        _, _, complaint = run(f"-{letter}", wsprd)
        if "not recognized" not in complaint:
            found[f"seqdec-wsprd -{letter}"] = ["values 1" if "requires argument" in complaint else "values 0"]
    return found


def defaults():
    """What the options that are left out come to."""
    found = {}
    for name, options in CORES.items():
        config = make_config(**options)
        values = dataclasses.asdict(config) | {"code": config.code.generators, "delta": config.delta}
        values |= dataclasses.asdict(config.stack) if "algorithm" in options else {}
        values["metric"] = config.bit_metric.table[:: max(len(config.bit_metric.table) // 8, 1)]
        found[name] = [f"{key} {value}" for key, value in values.items() if value is not None]
    for name, options in (TWO_WAY_CORES | LINKS).items():
        config = make_config(**options)
        values = config.settings() | {"code": config.code.generators, "metric": config.bit_metric.table}
        values = {key: value for key, value in values.items() if value is not None}
        if name in LINKS:
            values |= {fact: getattr(config, fact) for fact in LINK_FACTS}
        found[name] = [f"{key} {value}" for key, value in values.items()]
    return found


def verilog_ports(generate, *arguments, **options):
    """Of a module that has no public maker but the one that writes its package."""
    with tempfile.TemporaryDirectory() as folder:
        verilog = generate(*arguments, folder, "top", **options)[0].read_text()
    top = re.search(r"^module top\b.*?^endmodule", verilog, re.MULTILINE | re.DOTALL)[0]
    declared = re.findall(r"^\s*(in|out)put (?:wire |reg )?\s*(?:\[(\d+):0\])?\s*(\w+)", top, re.MULTILINE)
    return sorted(f"{port} {direction} {int(highest or 0) + 1}" for direction, highest, port in declared)


def ports():
    def flattened(core):
        return [
            f"{'.'.join(path)} {port.flow.name} {plain(port.shape)}" for path, port, _ in core.signature.flatten(core)
        ]

    def exported(config, variant):
        module = make_module(config, **variant)
        return [f"{name} {'in' if port.is_input else 'out'} {len(port.signal)}" for name, port in module.ports.items()]

    found = {"encoder": flattened(Encoder(get_code("odp-25")))}
    found["encoder, exported"] = verilog_ports(generate_encoder, "odp-25")
    for name, options in (CORES | TWO_WAY_CORES).items():
        config = make_config(**options)
        settings = name in WITH_SETTINGS
        found[name] = flattened(make_decoder(config, runtime_settings=settings))
        for variant in ({}, {"runtime_settings": settings, "input_clock": True}):
            found[f"{name}, exported with {variant}"] = exported(config, variant)
    for name, options in LINKS.items():
        config = make_config(**options)
        for variant in ({}, {"branch_beats": True}):
            found[f"{name}, transmitter with {variant}"] = flattened(Transmitter(config, **variant))
            found[f"{name}, receiver with {variant}"] = flattened(make_receiver(config, **variant))
        for variant in ({}, {"branch_beats": True}, {"input_clock": True}):
            found[f"{name}, receiver exported with {variant}"] = exported(config, variant)
    for variant in ({}, {"branch_beats": True}):
        config = make_config(link=True)
        found[f"link, transmitter exported with {variant}"] = verilog_ports(generate_transmitter, config, **variant)
    return found


def play(board):
    """Decodes a fixed input, and returns what the model and the board make of it."""
    config = board.config
    rng = np.random.default_rng(0)
    if isinstance(config, LinkConfig):
        symbols = encode_link(config, rng.integers(0, 2, 5 * config.frame_bits)).ravel()[50:]
        symbols ^= rng.random(len(symbols)) < 0.02
        symbols[800:1000] = rng.integers(0, 2, 200)
        return [decode_link(config, symbols, engine).frames.bits.tolist() for engine in (None, board)]
    decode, count = (decode_stream, 1200) if isinstance(config, StreamConfig) else (decode_frames, 1950)
    symbols = (rng.random(count) < 0.03).astype(np.uint8)
    symbols[700:800] = rng.integers(0, 2, 100)
    return [decode(config, symbols, engine).bits.tolist() for engine in (None, board)]


def write_slot(kind):
    """A recording is too large to store, so it is made anew."""
    Path("spot").write_text(SPOTS[kind] + "\n")
    succeed(f"encode spot {SLOT} --mode wspr --format c2 --snr -15")


def wsprd_output(folder):
    """The lines that it prints, and those of each file that it keeps, after a slot with one plain message."""
    write_slot("plain")
    found = {"printed": succeed(f"-q -a {folder} -f 14.0956 {SLOT}", wsprd).splitlines()}
    return found | {name: Path(folder, name).read_text().splitlines() for name in WSPRD_FILES}


def json_fields(name):
    """As `path type`, for what the command prints with --json."""

    def fields(path, value):
        if isinstance(value, dict):
            return {field for key, inner in value.items() for field in fields(f"{path}.{key}", inner)}
        if isinstance(value, list):
            return {f"{path} list"}.union(*(fields(f"{path}[]", inner) for inner in value))
        return {f"{path} {type(value).__name__}"}

    write_slot("plain")
    return sorted(fields("", json.loads(succeed(f"{JSON_COMMANDS[name]} --json"))))


def next_packet(read):
    packet = read(1)
    while len(packet) < 2 or packet[-1] != 0xC0:
        packet += read(1) or pytest.fail("the line fell silent")
    return packet


def record_conversation(config):
    turns = []
    write = serial.Serial.write
    read = serial.Serial.read

    def writing(port, data):
        turns.append([data.hex(), ""])
        return write(port, data)

    def reading(port, size):
        turns[-1][1] += (data := read(port, size)).hex()
        return data

    with (
        mock.patch("secrets.randbelow", return_value=0),
        mock.patch.multiple(serial.Serial, write=writing, read=reading),
        SimulatedBoard(config) as simulated,
        Board(simulated.port, timeout=10) as board,
    ):
        play(board)
    return turns


def record(folder):
    def store(name, content):
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        Path(name).write_text(f"{{\n{lines}\n}}\n")

    Path(folder).mkdir()  # a record is never made twice
    with chdir(folder):
        for survey in (public_names, flags, defaults, ports):
            store(f"{survey.__name__}.json", survey())
        store("protocol.json", {name: record_conversation(config) for name, config in BOARDS.items()})
        Path("message").write_bytes(MESSAGE)
        for name, (framing, noise) in SYMBOL_FILES.items():
            sent = f"{name}.sent" if name in ON_THE_AIR else "sent"
            succeed(f"encode message {sent} {framing}")
            succeed(f"channel {sent} {name}.sym {noise}")
        for name, line in FLAGGED.items():
            succeed(f"decode {line} --flags {name}")
        for name, line in REPORTED.items():
            succeed(f"decode {line} --report {name}")
        for name, line in SWEEPS.items():
            succeed(f"{line} --out {name}")
        store("json_fields.json", {name: json_fields(name) for name in JSON_COMMANDS})
        with tempfile.TemporaryDirectory() as data_folder:
            store("wsprd.json", wsprd_output(data_folder))
        write_slot("plain")
        succeed(f"receive {SLOT} --effort quick --callsigns callsigns.json")
        succeed("build --board icebreaker --frame-bits 100 --clock 20 --out .")
        products = [f"seqdec.{ending}" for ending in BUILD_PRODUCTS]
        for scratch in ("message", "sent", "sent.json", "out", "spot", SLOT, *products):
            Path(scratch).unlink(missing_ok=True)


def promised(release, name):
    return json.loads((release / f"{name}.json").read_text())


def broken_calls(before, after):
    """Positional parameters keep their places, every parameter keeps its default, and new ones are optional."""
    positional = [parameter for parameter in before if " POSITIONAL" in parameter]
    lost = [parameter for parameter in before if parameter not in after]
    added = [parameter for parameter in after if parameter not in before and parameter.endswith(" required")]
    moved = positional if after[: len(positional)] != positional else []
    return lost + added + moved


@each_release
def test_public_names_and_their_arguments(release):
    now = public_names()
    assert promised(release, "public_names").keys() - now.keys() == set()
    broken = {name: broken_calls(before, now[name]) for name, before in promised(release, "public_names").items()}
    assert {name: faults for name, faults in broken.items() if faults} == {}


@pytest.mark.parametrize(
    "later", [lambda a, c=1: 0, lambda a, b=2: 0, lambda a, c=0, b=1: 0, lambda a, b=1, *, c: 0, lambda a, *, b=1: 0]
)
def test_a_changed_argument_is_noticed(later):
    before = parameters(lambda a, b=1: 0)
    assert broken_calls(before, parameters(later))
    assert not broken_calls(before, parameters(lambda a, b=1, c=2, *, d=3: 0))


@each_release
@pytest.mark.parametrize("survey", [flags, defaults])
def test_flags_and_defaults(survey, release):
    now = survey()
    before = promised(release, survey.__name__)
    lost = [(name, fact) for name, facts in before.items() for fact in facts if fact not in now.get(name, ())]
    assert [(name, fact) for name, fact in lost if fact != "required True"] == []  # a flag may become optional
    commands = {name.split()[0] for name in before}  # no script calls a new command yet
    added = [name for name in now.keys() - before.keys() if name.split()[0] in commands]
    assert [name for name in added if "required True" in now[name]] == []


@each_release
def test_ports(release):
    now = ports()
    before = promised(release, "ports")
    assert {name: now.get(name) for name in before} == before


@pytest.mark.quick("frames-0.1.0", "frames-0.2.0", "stream-0.1.0", "stream-0.2.0")
@each_sample(BOARDS)
def test_a_released_host_gets_the_same_answers(name, release):
    with SimulatedBoard(BOARDS[name]) as simulated, serial.Serial(simulated.port, timeout=30) as port:
        for request, answer in promised(release, "protocol")[name]:
            port.write(bytes.fromhex(request))
            assert next_packet(port.read).hex() == answer


@each_sample(BOARDS)
def test_a_released_board_is_still_driven(name, release):
    answers = dict(promised(release, "protocol")[name])
    line, terminal = os.openpty()
    tty.setraw(terminal)

    def serve():
        for _ in answers:
            os.write(line, bytes.fromhex(answers[next_packet(lambda size: os.read(line, size)).hex()]))

    threading.Thread(target=serve, daemon=True).start()
    with mock.patch("secrets.randbelow", return_value=0), Board(os.ttyname(terminal), timeout=2) as board:
        model, found = play(board)
    assert found == model
    os.close(line)
    os.close(terminal)


@pytest.fixture
def stored(release, seqdec):
    shutil.copytree(release, ".", dirs_exist_ok=True)


@each_sample(SYMBOL_FILES)
def test_stored_symbols_decode_by_their_sidecar(name, stored, seqdec):
    assert seqdec(f"decode {name}.sym out --json").json["corrected"] > 0
    assert Path("out").read_bytes() == MESSAGE


@each_sample(ON_THE_AIR)
def test_a_link_sends_the_same_symbols(name, stored, seqdec):
    Path("message").write_bytes(MESSAGE)
    framing, _ = SYMBOL_FILES[name]
    seqdec(f"encode message new {framing}")
    assert Path("new").read_bytes() == Path(f"{name}.sent").read_bytes()
    sidecar = json.loads(Path(f"{name}.sent.json").read_text())
    assert sidecar.items() <= json.loads(Path("new.json").read_text()).items()


@each_sample(REPORTED)
def test_reports_keep_their_columns(name, stored, seqdec):
    """A later version may add columns at the end."""
    seqdec(f"decode {REPORTED[name]} --report new")
    before, after = (table_rows(Path(file)) for file in (name, "new"))
    assert len(before) > 1
    assert [row[: len(before[0])] for row in after] == before


def table_rows(path):
    return [line.split(",") for line in path.read_text().splitlines() if not line.startswith("#")]


@each_sample(JSON_COMMANDS)
def test_json_keeps_its_fields(name, release, stored):
    assert set(promised(release, "json_fields")[name]) <= set(json_fields(name))


@each_sample(["callsigns.json"])
def test_a_stored_table_of_callsigns_is_read(name, stored, seqdec):
    write_slot("hashed")
    assert SPOTS["hashed"] in seqdec(f"receive {SLOT} --effort quick --callsigns {name}").out


@each_sample(["wsprd"])
def test_wsprd_keeps_its_columns_and_reads_its_table(name, release, stored):
    def layout(line):
        """Its words, and where its numbers end. A better receiver may measure other values."""
        return [(re.sub(r"^-?[\d.]+$", "number", field[0]), field.end()) for field in re.finditer(r"\S+", line)]

    before = promised(release, name)
    after = wsprd_output(".")
    for output, lines in before.items():
        assert list(map(layout, after[output])) == list(map(layout, lines))
    assert after["hashtable.txt"] == before["hashtable.txt"]
    write_slot("hashed")
    assert SPOTS["hashed"] in succeed(f"-q {SLOT}", wsprd)


@each_sample(FLAGGED)
def test_flags_files_are_written_alike(name, stored, seqdec):
    seqdec(f"decode {FLAGGED[name]} --flags new", expect=3)
    assert Path("new").read_text() == Path(name).read_text()


@each_sample(SWEEPS)
def test_stored_sweeps_open_whole(name, stored, seqdec):
    before = json.loads(Path(name).read_text())
    before["points"][0]["steps"] += 1  # shows that the counts are read, and not measured again
    Path(name).write_text(json.dumps(before))
    for _ in range(2):
        after = seqdec(f"{SWEEPS[name]} --out {name} --json").json
        for old, new in zip(before["points"], after["points"], strict=True):
            counts = {key: value for key, value in old.items() if not isinstance(value, float)}
            assert counts.items() <= new.items()


@each_release
def test_a_stored_bitstream_can_be_flashed(stored, seqdec):
    Path("seqdec.bin").touch()  # a stand-in, since a bitstream is too large to store
    description = json.loads(Path("seqdec.json").read_text())
    if "sha256" in description:
        seqdec("flash --board icebreaker --out . --dry-run", expect=2)
        description["sha256"] = hashlib.sha256(b"").hexdigest()
        Path("seqdec.json").write_text(json.dumps(description))
    assert "seqdec.bin" in seqdec("flash --board icebreaker --out . --dry-run").out
    assert config_from_dict(description["config"]).frame_bits == 100


if __name__ == "__main__":
    record(sys.argv[1])
