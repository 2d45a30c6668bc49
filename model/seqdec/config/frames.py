"""The configuration of a frame decoder, and which options each algorithm takes."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import ClassVar

from ..codes.catalogue import get_code
from ..codes.code import Code
from ..codes.quick_look import check_quick_look
from ..errors import SeqdecError, check_choice, check_range
from ..modes.mode import get_mode
from .common import FRAME_CODE, SearchConfig

_STACK_OPTIONS = ("stack_size", "map_size", "free_paths")
_BUCKET_OPTIONS = (*_STACK_OPTIONS, "buckets", "bucket_spacing")
_OPTIONS = {
    "fano": ("threshold_step", "cross_runs"),
    "stack": _STACK_OPTIONS,
    "bucket": (*_BUCKET_OPTIONS, "metric_first"),
    "systolic": (*_BUCKET_OPTIONS, "queue_depth"),
    "cocke": _STACK_OPTIONS,
    "stack-fano": (*_STACK_OPTIONS, "threshold_step"),
    "vinck": _STACK_OPTIONS,
    "dsouza": ("queue",),  # and that queue's options
    "multiple-stack": ("map_size", "stack_size", "later_stack_size", "transfers"),
    "generalized-stack": ("map_size", "paths", "separate_stacks"),
    "bidirectional": ("map_size", "threshold_step", "each_way", "stop"),
    "creeper": ("threshold_step",),
    "mlsda": ("map_size",),
    "viterbi": (),
}
NODE_SEARCHES = ("multiple-stack", "generalized-stack", "bidirectional", "creeper", "mlsda")
"""Those in `search.nodes`, which purge nothing."""
EACH_WAY, STOP_RULES = ("stack", "fano"), ("meet", "first")
ALGORITHMS = tuple(_OPTIONS)
QUEUES = ("exact", "bucket", "systolic")
MAX_FRAME_BITS = 1 << 20
_MOST_MAP_WORDS = 1 << 26
MIN_EVIDENCE = 8.0
"""In bits, by default."""
WSPR_MIN_EVIDENCE = 3.0
"""For soft WSPR frames. Real ones are often this weak, and noise seldom has a codeword that fits even so well."""
_LEAST_JUDGED_BITS, _LEAST_REDUNDANCY = 8, 16  # in a textbook's frames, a few errors look no different from noise


def _power_of_two_from(least: int) -> int:
    return 1 << (least - 1).bit_length()


@dataclass(frozen=True)
class StackSizes:
    """The stack fields of a `FrameConfig`, with their defaults filled in."""

    stack_size: int
    map_size: int
    free_paths: bool
    buckets: int
    bucket_spacing: int
    metric_first: bool
    queue_depth: int
    queue: str
    branches_a_word: int
    later_stack_size: int = 11
    transfers: int = 3
    paths: int = 4
    separate_stacks: bool = False
    each_way: str = "stack"
    stop: str = "meet"


@dataclass(frozen=True, kw_only=True)
class FrameConfig(SearchConfig):
    """A decoder for frames of `frame_bits` information bits and a tail."""

    code: Code = field(default_factory=lambda: get_code(FRAME_CODE))
    frame_bits: int = 1024
    algorithm: str = "fano"
    mode: str | None = None
    """The name of a `Mode`. Symbols then come in its transmitted order. `make_config` sets the other fields to suit."""
    max_steps: int = 10_000
    """The budget, in steps a branch. A frame that needs more is erased."""
    stack_size: int | None = None
    """Entries that the stack holds before it purges. For `systolic`, those of the RAM behind the array."""
    map_size: int | None = None
    """Words in the path map. A word holds about 16 bits of a path."""
    free_paths: bool | None = None
    """Whether reference counts free the words of purged paths. The cores don't count."""
    buckets: int | None = None
    """How many buckets the window has."""
    bucket_spacing: int | None = None
    """The range of metrics that share a bucket."""
    metric_first: bool | None = None
    """Take the best entry of the top bucket, rather than its newest."""
    queue_depth: int | None = None
    """Entries in the systolic array."""
    queue: str | None = None
    """For `dsouza`: one of `QUEUES`, by default `bucket`."""

    later_stack_size: int | None = None
    """For `multiple-stack`: the size of each stack after the first."""
    transfers: int | None = None
    """For `multiple-stack`: the paths that a full stack hands to the next."""
    paths: int | None = None
    """For `generalized-stack`: the paths that are extended at once."""
    separate_stacks: bool | None = None
    """For `generalized-stack`: whether each of those comes from a stack of its own."""
    each_way: str | None = None
    """For `bidirectional`: the search from each end, `stack` or `fano`."""
    stop: str | None = None
    """For `bidirectional`: `meet` at a common node, or when the `first` search is through."""
    quick_look: bool | None = None
    """Whether an erased frame holds the quick-look estimate of its bits, rather than zeros."""
    judge: bool | None = None
    """Whether a frame that lacks the evidence is erased. By default it is, unless frames are too short to have any."""
    min_evidence: float | None = None
    """The bits of evidence that a frame needs. Noise reaches e bits with a chance of at most 2^-e."""

    # These shape a core, and change no result.
    lanes: int | None = None
    """Decoders side by side."""
    port_branches: int | None = None
    """Branches that a beat of `i` or `o` carries: a power of two. By default 1, or `RUN` with `cross_runs`."""
    cross_runs: bool | None = None
    """Whether a Fano core crosses `RUN` clean branches in one clock."""

    RUN: ClassVar[int] = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("the frame length", self.frame_bits, 1, MAX_FRAME_BITS)
        if self.mode and self.puncture:
            raise SeqdecError("--mode sets the code: drop --puncture")
        if self.mode is not None and get_mode(self.mode).frame_symbols != self.frame_symbols:
            raise SeqdecError(f"this code and frame length don't suit {self.mode}: use make_config(mode={self.mode!r})")
        check_choice("the algorithm", self.algorithm, ALGORITHMS)
        check_choice("the queue", self.queue or "bucket", QUEUES)
        check_range("the step budget", self.max_steps, 1, 1_000_000)
        for name in self.__dataclass_fields__:
            if getattr(self, name) is not None and not self.takes(name):
                way = f" with --each-way {self.stack.each_way}" * (name in _OPTIONS[self.algorithm])
                raise SeqdecError(
                    f"--{name.replace('_', '-')} doesn't apply to the {self.algorithm} algorithm{way}: drop it"
                )
        self._check_rule()
        self._check_core()
        self._check_evidence()
        if self.quick_look:
            check_quick_look(self.code)
        if self.algorithm == "viterbi":
            self._check_viterbi()
        sizes = self.stack
        check_range("the stack size", sizes.stack_size, 4, 1 << 24)
        if self.algorithm in NODE_SEARCHES:
            self._check_node_search()
        check_range("the map size", sizes.map_size, max(self.branches // sizes.branches_a_word, 2), _MOST_MAP_WORDS)
        check_range("the number of buckets", sizes.buckets, 2, 1 << 16)
        check_range("the bucket spacing", sizes.bucket_spacing, 1, 1 << 15)
        check_range("the queue depth", sizes.queue_depth, 2, 1024)

    def _check_node_search(self) -> None:
        sizes = self.stack
        if self.code.k > 1 or self.code.memory > 62:
            raise SeqdecError(f"{self.algorithm} takes rate-1/n codes of memory up to 62, not {self.code}")
        check_range("the map size", sizes.map_size, 2 * self.branches + 1, 1 << 24)
        check_range("the number of paths", sizes.paths, 1, 64 if sizes.separate_stacks else 1 << 16)
        check_range("the size of later stacks", sizes.later_stack_size, 2, 1 << 24)
        check_range("the number of transfers", sizes.transfers, 1, min(sizes.stack_size, sizes.later_stack_size) - 1)
        check_choice("--each-way", sizes.each_way, EACH_WAY)
        check_choice("--stop", sizes.stop, STOP_RULES)

    def _check_core(self) -> None:
        if self.lanes is not None:
            check_range("the number of lanes", self.lanes, 1, 64)
        widths = (4, 8, 16) if self.cross_runs else (1, 2, 4, 8, 16)
        if self.port_branches not in (None, *widths):
            raise SeqdecError(f"--port-branches must be one of {', '.join(map(str, widths))}, not {self.port_branches}")

    def _check_evidence(self) -> None:
        if self.min_evidence is None:
            return
        if self.judge is False:
            raise SeqdecError("give --min-evidence or --no-judge, not both")
        most = self.sent_symbols - self.frame_bits
        if not (isinstance(self.min_evidence, Real) and 0 <= self.min_evidence < most):
            raise SeqdecError(f"--min-evidence must be from 0 to below {most:,} here, not {self.min_evidence!r}")

    def _check_rule(self) -> None:
        code, metric = self.code, self.bit_metric
        if self.algorithm == "stack-fano" and code.k > 1:
            raise SeqdecError(f"stack-fano takes one information bit a branch, and {code} has {code.k}")
        if self.algorithm in ("vinck", "dsouza") and not (metric.is_hard and metric.match >= 0):
            raise SeqdecError(f"{self.algorithm} takes hard decisions, with a match that scores: give --soft-bits 1")
        is_even = code.has_one_parity or (code.n == 2 and all(generator & 1 for generator in code.generators[0]))
        if self.algorithm == "vinck" and (metric.has_erasures or not is_even):
            raise SeqdecError("vinck takes a code of rate 1/2, or a systematic one of rate b/(b+1), and no erasures")

    def _check_viterbi(self) -> None:
        if self.code.k > 1 or self.code.memory > 16 or self.branches << self.code.memory > 1 << 28:
            raise SeqdecError(
                "viterbi takes rate-1/n codes of memory up to 16, and 2^28 states a frame: try --code ccsds-k7"
            )
        if self.max_steps != FrameConfig.max_steps:
            raise SeqdecError("--max-steps doesn't apply to the viterbi algorithm: drop it")

    def takes(self, name: str) -> bool:
        """Whether the field of this name means anything to the algorithm."""
        queue = _OPTIONS[(self.queue or "bucket").replace("exact", "stack")] if self.algorithm == "dsouza" else ()
        if self.algorithm == "bidirectional" and name == ("map_size" if self.each_way == "fano" else "threshold_step"):
            return False
        return name in _OPTIONS[self.algorithm] + queue or not any(name in names for names in _OPTIONS.values())

    @cached_property
    def stack(self) -> StackSizes:
        queue = self.queue or {"bucket": "bucket", "systolic": "systolic", "dsouza": "bucket"}.get(
            self.algorithm, "exact"
        )
        has_core, branches_a_word = queue != "exact", {1: 16, 2: 8}.get(self.code.k, 4)
        stack_size = self.stack_size or (2048 if has_core else 512 if self.algorithm == "stack-fano" else 1 << 20)
        words = self.branches // branches_a_word
        ample_map = min(4 * stack_size + 16 * words, _MOST_MAP_WORDS)
        defaults = StackSizes(
            stack_size=stack_size,
            map_size=_power_of_two_from(max(stack_size, 2 * words)) if has_core else ample_map,
            free_paths=not has_core,
            buckets=32,
            bucket_spacing=_power_of_two_from(
                max(4 * self.bit_metric.match, -self.bit_metric.miss // (8 if self.rate <= 0.5 else 5), 1)
            ),
            metric_first=False,
            queue_depth=18,
            queue=queue,
            branches_a_word=branches_a_word,
        )
        if self.algorithm in NODE_SEARCHES:
            nodes = min(2 * self.budget + 4, max(1 << 21, 4 * self.branches))
            defaults = replace(defaults, stack_size=max(1024, 8 * self.branches), map_size=nodes)
        given = {name: getattr(self, name, None) for name in asdict(defaults)}
        return replace(defaults, **{name: value for name, value in given.items() if value is not None})

    @property
    def branches(self) -> int:
        """A frame's length, tail included."""
        return self.code.frame_branches(self.frame_bits)

    @property
    def beat_branches(self) -> int:
        return self.port_branches or (self.RUN if self.cross_runs else 1)

    @property
    def frame_symbols(self) -> int:
        return self.branches * self.code.n

    @cached_property
    def sent_symbols(self) -> int:
        """Those of a frame that puncturing leaves."""
        return int(self.puncture.sent(self.frame_symbols).sum()) if self.puncture else self.frame_symbols

    @property
    def judges(self) -> bool:
        """`judge`, or its default."""
        if self.judge is None:
            is_long = _LEAST_JUDGED_BITS <= self.frame_bits <= self.sent_symbols - _LEAST_REDUNDANCY
            return is_long or self.min_evidence is not None
        return self.judge

    @property
    def least_evidence(self) -> float:
        """`min_evidence`, or its default."""
        if self.min_evidence is not None:
            return float(self.min_evidence)
        metric = self.bit_metric
        is_soft = self.soft_bits - metric.has_erasures >= 3 and not metric.has_one_strength
        return WSPR_MIN_EVIDENCE if self.mode == "wspr" and is_soft else MIN_EVIDENCE

    @property
    def bare(self) -> "FrameConfig":
        """The search alone, which passes any codeword that it reaches."""
        return replace(self, judge=False, min_evidence=None)

    def within(self, max_steps: int) -> "FrameConfig":
        """With a budget of at most `max_steps`, if the search has one."""
        return self if self.algorithm == "viterbi" else replace(self, max_steps=min(self.max_steps, max_steps))

    @property
    def budget(self) -> int:
        """Steps a frame."""
        return self.max_steps * self.branches
