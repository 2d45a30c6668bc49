"""The maximum-likelihood sequential decoding algorithm (the survey's section VIII)."""

from ..kernel import Trace
from .generalized_stack import TrellisKernel
from .store import NodeSearch


class Mlsda(NodeSearch):
    name = "mlsda"
    finds_the_likeliest = True

    def make_kernel(self, trace: Trace) -> TrellisKernel:
        # The survey's equation 9, negated: the likelier bit scores nothing, so no path ever gains.
        table = self.metric.as_array()
        guide = self.tree._replace(table=(table - table.max(axis=1, keepdims=True)).ravel())
        return TrellisKernel(self.tree, guide, *self.make_arrays(1), 1, True, self.budget, trace)
