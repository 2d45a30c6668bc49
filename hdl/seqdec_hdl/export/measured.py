"""The sizes and clocks that `seqdec bench --sizes` found, each under a digest of the very design that it measured."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from .module import AxiModule

_FILE = Path(__file__).with_name("measured.json")


@dataclass(frozen=True)
class Measured:
    device: str
    luts: int
    flip_flops: int
    brams: int
    fmax_mhz: float | None
    seeds: int


def digest(core: AxiModule) -> str:
    return hashlib.sha256(core.rtlil.encode()).hexdigest()[:16]


def on_record(core: AxiModule) -> list[Measured]:
    """Any change to a design changes its digest, so these are never another design's."""
    rows = json.loads(_FILE.read_text())["designs"].get(digest(core), [])
    return [Measured(**row) for row in rows]


def record(measurements: Iterable[tuple[str, Measured]]) -> str:
    """The text of that file. Each measurement comes with its design's digest."""
    designs: dict[str, list[dict[str, object]]] = {}
    for design, measured in measurements:
        designs.setdefault(design, []).append(asdict(measured))
    lines = ",\n".join(f"{json.dumps(design)}: {json.dumps(rows)}" for design, rows in designs.items())
    return f'{{"version": 1, "designs": {{\n{lines}\n}}}}\n'
