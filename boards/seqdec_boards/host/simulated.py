"""A board without hardware: the bitstream's own top under Verilator, behind a pseudo-terminal."""

import os
import subprocess
from pathlib import Path
from types import TracebackType
from typing import Self

from amaranth.back import rtlil

from seqdec import Config, SeqdecError
from seqdec_hdl.verilog import draft_verilog

from ..gateware.top import BoardTop
from ..gateware.uart import LEAST_DIVISOR
from ..protocol import DEFAULT_BAUD


class SimulatedBoard:
    """Runs until closed. `port` is the name to open. `faults` is the share of bytes, either way, damaged or lost."""

    def __init__(self, config: Config, faults: float = 0.0, seed: int = 0) -> None:
        if not hasattr(os, "openpty"):
            raise SeqdecError("a simulated board needs a pseudo-terminal, which this system lacks: use Linux or macOS")
        import tty

        from seqdec_tb.harness.verilator import compile_model  # a real board needs none of that package

        if not 0 <= faults <= 1:
            raise SeqdecError(f"the share of faulty bytes lies from 0 to 1, not at {faults}")

        def top() -> BoardTop:
            return BoardTop(config, LEAST_DIVISOR * DEFAULT_BAUD, DEFAULT_BAUD, "simulated")

        driver = Path(__file__).with_name("simulated.cpp")
        program = compile_model(rtlil.convert(top(), emit_src=False), lambda: draft_verilog(top(), "top"), driver)
        # Holding the hosts' end open lets them come and go. Once this process is gone too, the simulation stops.
        line, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        self.port = os.ttyname(self._terminal)
        self._process = subprocess.Popen([program, str(LEAST_DIVISOR), str(faults), str(seed)], stdin=line, stdout=line)
        os.close(line)

    def wait(self) -> None:
        self._process.wait()

    def close(self) -> None:
        if self._process.returncode is None:
            self._process.kill()
            self._process.wait()
            os.close(self._terminal)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()
