"""Pictures, as matplotlib figures. That takes a moment to import, so `seqdec` itself imports none of this."""

from .sweeps import plot_effort, plot_error_rates
from .trace import plot_trace
from .tree import plot_tree
from .waterfall import plot_waterfalls

__all__ = ["plot_effort", "plot_error_rates", "plot_trace", "plot_tree", "plot_waterfalls"]
