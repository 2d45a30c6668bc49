"""What decoding a file comes to."""

from dataclasses import dataclass, field

from ..results import FrameResult


@dataclass
class DecodeSummary:
    """How a file's decoding went. A field that doesn't apply to it is None."""

    frames: int = 0
    erased: list[int] = field(default_factory=list)
    info_bits: int = 0
    steps: int = 0
    corrected: int = 0
    seconds: float = 0.0
    """Decoding alone, without compiling, reading and writing."""
    truncated: bool = False
    """The input stopped in mid-frame, or before the end that its sidecar promised."""
    cycles: int | None = None
    overflows: int | None = None
    undecoded_bits: int | None = None
    stack_entries: int | None = None
    frame_reports: list[dict[str, int]] | None = None
    """With a mode: each frame's `metric`, `steps`, `corrected` and `evidence`."""
    cure: str | None = None
    """If nearly everything failed: what made a sample decode."""
    tentative: list[int] | None = None
    """From a search that can guess: frames whose bits are only the best codeword found within the budget."""
    parity_frames: int | None = None
    """With an outer code or bootstrap decoding. `frames` and the frames' numbers leave them out."""
    recovered: list[int] | None = None
    """Frames that the first search lost, and the parity brought back."""
    inconsistent: list[int] | None = None
    """Groups whose decoded frames contradict their parity."""
    rejected: list[int] | None = None
    """The erased frames in which the search did find a codeword, but one that lacks the evidence."""
    slips: list[dict[str, int]] | None = None
    """Each change of alignment: near which `frame`, the `shift` in symbols from then on, and whether `inverted`.

    A link follows them. There `frame` is the first one after the change, and `shift` is that change alone."""
    constant: list[list[int]] | None = None
    """Where the input stays the same: the first symbol, and how many."""
    unchecked_bits: int | None = None
    """The last bits of a stream, which nothing follows to check them. They can be wrong without a flag."""
    doubts: list[str] | None = None
    """Reasons to think that the output is wrong even where it has no flag."""
    start: int | None = None
    """On a link: the symbol at which the first whole frame begins, with its marker."""
    inverted: bool | None = None
    """Whether that frame had the other polarity."""
    unheard: int | None = None
    """Frames of a link that were erased without a search: lock was lost, or the next marker showed a slip."""
    crc_failed: list[int] | None = None
    """With a CRC: the erased frames whose codeword had the evidence, but not the right CRC."""

    @property
    def complete(self) -> bool:
        flagged = self.erased or self.tentative or self.inconsistent or self.undecoded_bits
        return not (flagged or self.truncated or self.doubts)


def add_effort(summary: DecodeSummary, frames: FrameResult) -> None:
    summary.steps += int(frames.steps.sum())
    summary.corrected += int(frames.corrected.sum())
    if frames.stack_entries is not None:
        summary.stack_entries = (summary.stack_entries or 0) + int(frames.stack_entries.sum())
