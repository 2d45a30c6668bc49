"""Writing a symbol file together with its sidecar."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from ..support.files import FileName, check_distinct, open_output
from .format import SymbolWriter
from .sidecar import Sidecar, claim_sidecar, sidecar_path
from .table import get_format

_USUAL_LINE = 64  # symbols


@dataclass
class SymbolOutput:
    writer: SymbolWriter
    sidecar: Sidecar
    """It may be replaced until the file is closed."""


def _line_length(sidecar: Sidecar) -> int:
    """Text has a frame a line."""
    if sidecar.packets or not (sidecar.code and sidecar.frame_bits):
        return _USUAL_LINE
    marker = sidecar.envelope.marker_bits.size if sidecar.envelope else 0
    return marker + sidecar.code.n * sidecar.code.frame_branches(sidecar.frame_bits)


@contextmanager
def open_symbol_output(
    name: FileName, inputs: list[FileName | None], sidecar: Sidecar, sigma: float | None
) -> Iterator[SymbolOutput]:
    """The two files appear together, once both are complete. `sigma` is that of any Gaussian noise on the symbols."""
    format = get_format(sidecar.format)
    check_distinct(inputs, [name, sidecar_path(name)])
    sidecar_name = claim_sidecar(name)
    with open_output(name) as file, ExitStack() as stack:
        sidecar_file = stack.enter_context(open_output(sidecar_name)) if sidecar_name else None
        output = SymbolOutput(SymbolWriter(file, format, sigma, _line_length(sidecar)), sidecar)
        yield output
        output.writer.close()
        file.flush()
        if sidecar_file:
            # A file that was cut short keeps its first length, so that decoding notices.
            count = sidecar.symbols or output.writer.written
            amplitude = sigma and format.amplitude(sigma)
            sidecar_file.write(replace(output.sidecar, symbols=count, amplitude=amplitude).to_json())
