"""A generated core's one-page datasheet."""

from seqdec import MODES, Config, FrameConfig, format_generators
from seqdec.evidence.rule import evidence_rule
from seqdec.storage import config_to_dict

from ..cores import tests_ends
from ..ports import input_beat_count, output_beat_count
from ..wrappers.judge import has_judge
from .axi import AxiDecoder
from .module import AxiModule

_COUNTED = (
    "Frames are counted from reset, so a beat that is lost or doubled spoils all later ones, often without a flag. "
    "A core made with `--input-last` recovers."
)
_MARKED = (
    "`s_axis_tlast` marks each frame's last beat. A frame of any other length comes out as zeros with `m_axis_tuser` "
    "set, and the next is decoded as usual. Two frames with no `tlast` between them come out as two such frames."
)


def _evidence(config: FrameConfig) -> str:
    if has_judge(config):
        dropout = f", or whose bits outnumber the surviving symbols by more than {evidence_rule(config).most_debt}"
        return (
            f"So does one whose codeword has under {config.least_evidence:g} bits of evidence"
            f"{(dropout + ' over some stretch') * (config.soft_bits > 1)}."
            + " So does one whose first or last branches fit badly, as in a fade."
            * tests_ends(config)
        )
    if not config.judges:
        return "Any codeword that the search reaches is passed, even if noise would fit as well."
    most = evidence_rule(config).credit(config.frame_symbols)
    return f"Treat a frame with `status_corrected` above {most:,} as erased too, or make the core with `--judge`."


def _behaviour(core: AxiDecoder) -> str:
    config, decoder = core.config, core.decoder
    if not isinstance(config, FrameConfig):
        return str(decoder.behaviour)
    return (
        f"A frame is {input_beat_count(config):,} beats in, tail included, and "
        f"{output_beat_count(config):,} beats out. {_MARKED if core.input_last else _COUNTED} "
        f"The core holds up to {core.frames_held} frames. Loading and unloading overlap with the search, which makes "
        f"{decoder.pace}: the time that a frame takes depends on its noise. A frame that can't be decoded within "
        f"{config.budget:,} steps comes out as {decoder.filling}, with `m_axis_tuser` set on every beat. "
        + _evidence(config)
    )


def render(
    core: AxiModule, name: str, kind: str, parts: list[str], settings: dict[str, object], notes: list[str]
) -> str:
    """`parts` are what it is, how it behaves, and what `seqdec synth` measures of it."""
    shown = {key.replace("_", " "): it for key, it in settings.items() if it is not None and it is not False}
    rows = [f"| {key} | `{value}` |" for key, value in shown.items()]
    ports = [
        f"| `{port}` | {'in' if it.is_input else 'out'} | {len(it.signal)} | {it.meaning}"
        + ("" if it.usual is None else f"; usually {it.usual}")
        + " |"
        for port, it in core.ports.items()
    ]
    notes = ["Every port changes on a rising clock edge. Nothing is taken or offered during reset.", *notes]
    if core.input_clock:
        notes.append(
            "The input crosses to `aclk` through a FIFO with Gray-coded pointers. Constrain the paths between the two "
            "clocks to one period of the faster. `s_axis_tready` also falls if beats come too fast for the core."
        )
    (summary, behaviour, measured), instance = parts, ",\n".join(f"    .{port}({port})" for port in core.ports)
    sections = [
        f"# {name}",
        f"{summary}, with AXI4-Stream ports. `{name}.v` is all that a design needs.",
        behaviour,
        "\n".join(["| setting | value |", "|---|---|", *rows]),
        "## Ports",
        "\n".join(["| port | | bits | meaning |", "|---|---|---|---|", *ports]),
        " ".join(notes),
        f"## Instance\n\n```verilog\n{name} {kind} (\n{instance}\n);\n```",
        "## Check",
        f"`iverilog -o sim *.v && vvp -N sim` runs `{name}_tb.v`, and ends with `PASS`. That can take a minute or "
        f"two. The file's lint waivers are at its top. `seqdec synth`, with the same options, reports the size and "
        f"Fmax of {measured}.",
    ]
    return "\n\n".join(sections) + "\n"


def settings_of(config: Config) -> dict[str, object]:
    return config_to_dict(config) | {"metric": config.bit_metric, "generators": format_generators(config.code)}


def symbol_notes(config: Config) -> list[str]:
    is_marked = config.bit_metric.has_erasures
    width, place = config.soft_bits - is_marked, ", above its erasure mark," * is_marked
    return [
        f"A symbol's {width} bits{place} are in offset binary: 0 is a sure 0, and {(1 << width) - 1} a sure 1. "
        f"Without noise it should lie {2 ** (width - 2):g} from the middle."
    ] * (width > 1)


def datasheet(core: AxiDecoder, name: str) -> str:
    config = core.config
    notes = symbol_notes(config)
    if any(it.usual is not None for it in core.ports.values()):
        notes.append("The `control` ports are read as each frame or stream starts. They must all be driven.")
    if "control_table_write" in core.ports and isinstance(config, FrameConfig) and has_judge(config):
        notes.append("The evidence is weighed for this table's scale and bias, so keep those in any that you load.")
    if config.mode:
        notes.append("Symbols come in transmitted order, and the first must start a frame.")
    if config.mode and MODES[config.mode].distrusts_zeros:
        notes.append("Treat a frame of all zeros as erased: noise decodes to it far more often than to any other.")
    if config.puncture:
        notes.append("The core takes whole branches: put a symbol marked as erased wherever the pattern left one out.")
    extras = {"the deinterleaver": core.deinterleaves, "the clock crossing": core.input_clock}
    left_out = " and ".join(name for name, there in (extras | {"the `tlast` logic": core.input_last}).items() if there)
    parts = [
        f"A sequential decoder for a ({config.code.n}, {config.code.k}, {config.code.memory}) convolutional code",
        _behaviour(core),
        "the decoder" + f" alone, without {left_out}" * bool(left_out),
    ]
    built = config if isinstance(config, FrameConfig) and has_judge(config) else config.bare
    return render(core, name, "decoder", parts, settings_of(built), notes)
