"""Every search of frames, by its name. The first is the default."""

from pkgutil import resolve_name

from .search import Search

_HOMES = (
    "fano.search:Fano",
    "two_way.search:TwoWay",
    "stack.plain:Stack",
    "stack.buckets:Bucket",
    "stack.systolic:Systolic",
    "stack.cocke:Cocke",
    "stack.stack_fano:StackFano",
    "stack.vinck:Vinck",
    "stack.dsouza:Dsouza",
    "nodes.multiple_stack:MultipleStack",
    "nodes.generalized_stack:GeneralizedStack",
    "nodes.bidirectional:Bidirectional",
    "nodes.creeper:Creeper",
    "nodes.mlsda:Mlsda",
    "viterbi:Viterbi",
)  # fmt: skip

SEARCHES: dict[str, type[Search]] = {it.name: it for it in (resolve_name(f"{__package__}.{home}") for home in _HOMES)}
