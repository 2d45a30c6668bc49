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


def _digest(core: AxiModule) -> str:
    return hashlib.sha256(core.rtlil.encode()).hexdigest()[:16]


def on_record(core: AxiModule) -> list[Measured]:
    """Any change to a design changes its digest, so these are never another design's."""
    rows = json.loads(_FILE.read_text())["designs"].get(_digest(core), [])
    return [Measured(**row) for row in rows]


def record(measurements: Iterable[tuple[AxiModule, Measured]]) -> str:
    """The text of that file."""
    designs: dict[str, list[dict[str, object]]] = {}
    for core, measured in measurements:
        designs.setdefault(_digest(core), []).append(asdict(measured))
    lines = ",\n".join(f"{json.dumps(digest)}: {json.dumps(rows)}" for digest, rows in designs.items())
    return f'{{"version": 1, "designs": {{\n{lines}\n}}}}\n'
