"""Timing diagrams in plain text.

A row has a character for each clock: 0 or 1, a letter for a beat, - for no value, and : where clocks are left out.
"""

from dataclasses import dataclass

_WIDTH = 6
_OUTPUT = "00000:00:1:11 11111:11:1:01 -----:--:A:ZZ -----:--:0:11"


@dataclass(frozen=True)
class Diagram:
    caption: str
    rows: dict[str, str]
    """By the port's name. Those that a core lacks are left out."""


def _rows(s_axis: str) -> dict[str, str]:
    names = [f"{side}_axis_t{signal}" for side in "sm" for signal in ("valid", "ready", "data", "last")]
    return dict(zip(["aresetn", *names], ["01111:11:1:11", *s_axis.split(), *_OUTPUT.split()], strict=True))


FRAMES = Diagram(
    "Beats a to z of a frame go in, and A to Z come out. Either side may pause: b waits for the core, and Z for the "
    "consumer.",
    _rows("00111:10:0:00 01101:11:1:11 --abb:z-:-:-- --000:1-:-:--"),
)
BURST = Diagram(
    "Bytes a to z of a packet go in, and the symbols A to Z of its burst come out. The modulator takes Z a clock late.",
    FRAMES.rows | {"key": FRAMES.rows["m_axis_tvalid"]},
)
PACED = Diagram(
    "Beats come at the source's own pace, and the core takes each at once. Z waits for the consumer.",
    _rows("00101:10:0:00 01111:11:1:11 --a-b:z-:-:-- --0-0:1-:-:--"),
)


def _cell(before: str, now: str) -> str:
    if now == ":":
        return " ...".ljust(_WIDTH)
    if now in "01":
        level = "_" if now == "0" else "-"
        return {"01": "/", "10": "\\"}.get(before + now, level) + level * (_WIDTH - 1)
    if now == "-":
        return "." * _WIDTH
    edge = "=" if now == before else "X"
    return edge + now.center(_WIDTH - 1, "=")


def draw(diagram: Diagram, ports: list[str]) -> str:
    clock = "".join(_cell(":", ":") if level == ":" else "/--\\__" for level in diagram.rows["aresetn"])
    rows = {"aclk": clock} | {
        name: "".join(map(_cell, f":{row}", row)) for name, row in diagram.rows.items() if name in ports
    }
    return "\n".join(f"{name:15}{row}" for name, row in rows.items())
