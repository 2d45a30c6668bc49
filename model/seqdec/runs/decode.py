"""Decoding a symbol file with any engine.

First the options are settled in a `Job`. Then a `Run` for that kind of decoder sends the data one way:

    formats/source.py    bytes become bits or real numbers
    formats/scaling.py   those become symbols of the decoder's width
    inputs.py            the symbols are cut into the pieces that an engine takes
    an engine            searches each frame, and judges it by its evidence
    checks/              erase frames that slipped or came from a stuck input
    groups.py            fills erased frames from parity frames
    output.py            writes the bits, the flags and the report

A check returns a finding. `notices.py` puts that in the summary and warns of it, in the words of findings/wording.py.
"""

from functools import singledispatch

from ..config import FrameConfig, StreamConfig
from ..engines.engine import Engine
from ..engines.model import Model
from ..formats.source import SymbolFile, open_symbols
from ..kinds import Config, not_a_config
from ..link.config import LinkConfig
from ..link.packets.config import PacketConfig
from ..parity.outer import Outer
from ..support.files import FileName
from ..support.progress import Progress, no_progress
from .configure import make_config
from .job import Job, Outputs, settle
from .link_run import LinkRun
from .live import LiveLinkRun, LivePlainRun
from .plain_run import PlainRun
from .run import Run
from .stream_run import StreamRun
from .summary import DecodeSummary


@singledispatch
def _make_run(config: Config, job: Job) -> Run:
    raise not_a_config(config)


@_make_run.register
def _(config: FrameConfig, job: Job) -> Run:
    return LivePlainRun(config, job) if job.is_live else PlainRun(config, job)


@_make_run.register
def _(config: LinkConfig, job: Job) -> Run:
    # Only the model can decode a frame before the receiver releases it, and only if it needn't keep a core's time.
    can_hurry = isinstance(job.engine, Model) and not config.is_timed
    return LiveLinkRun(config, job) if job.is_live and can_hurry else LinkRun(config, job)


@_make_run.register
def _(config: StreamConfig, job: Job) -> Run:
    return StreamRun(config, job)


def decode_file(
    source: FileName | SymbolFile,
    destination: FileName,
    config: Config | None = None,
    *,
    engine: Engine | None = None,
    outer: Outer | None = None,
    bootstrap: int | None = None,
    output_format: str = "packed",
    flags: FileName | None = None,
    report: FileName | None = None,
    progress: Progress = no_progress,
) -> DecodeSummary:
    """Decode `source`, by default as its sidecar says.

    `flags` names a file to list what was not decoded, and `report` one for each frame's metric, steps, errors and
    evidence. `outer` and `bootstrap` are as for `encode_file`.

    >>> _ = Path("message").write_text("Sequential decoding")
    >>> _ = seqdec.encode_file("message", "sent")
    >>> _ = seqdec.transmit_file("sent", "received", seqdec.BinarySymmetric(0.02))
    >>> decode_file("received", "decoded").complete, Path("decoded").read_text()
    (True, 'Sequential decoding')
    """
    symbols = open_symbols(source)
    config = config or make_config(symbols)
    if isinstance(config, PacketConfig):
        raise not_a_config(config)
    outputs = Outputs(destination, output_format, flags, report)
    job = settle(symbols, config, engine or Model(), outputs, outer, bootstrap, progress)
    return _make_run(config, job).run()
