"""Counting what a netlist holds."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

# A carry cell, and a cell of distributed RAM, count as the LUTs that they take up.
_LUTS = {"SB_LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6, "ALU": 1, "RAM16SDP4": 6, "INV": 1, "SRL16E": 1, "SRLC32E": 1}
_LUTS |= {f"LUT{inputs}": 1 for inputs in range(1, 7)}
_LUTS |= {"RAM32M": 4, "RAM64M": 4, "RAM32X1D": 2, "RAM64X1D": 2, "RAM128X1D": 4, "RAM128X1S": 2, "RAM256X1S": 4}
_BLOCK_RAMS = dict.fromkeys("SB_RAM40_4K DP16KD PDPW16KD RAMB18E1 SP SPX9 SDPB SDPX9B DPB DPX9B pROM pROMX9".split(), 1)
_BLOCK_RAMS |= {"RAMB36E1": 2}
_FLIP_FLOPS = ("SB_DFF", "TRELLIS_FF", "DFF", "FD")


@dataclass(frozen=True)
class CoreSize:
    luts: int
    flip_flops: int
    brams: int


def count_cells(netlist: Path, module: str) -> CoreSize:
    cells = Counter(cell["type"] for cell in json.loads(netlist.read_bytes())["modules"][module]["cells"].values())
    return CoreSize(
        luts=sum(cells[kind] * luts for kind, luts in _LUTS.items()),
        flip_flops=sum(count for kind, count in cells.items() if kind.startswith(_FLIP_FLOPS)),
        brams=sum(cells[kind] * blocks for kind, blocks in _BLOCK_RAMS.items()),
    )
