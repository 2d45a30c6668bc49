"""The error rates of other codes near rate 1/2, for a plot to show beside ours. Each Eb/N0 counts all overhead."""

from typing import NamedTuple


class Rival(NamedTuple):
    label: str
    marker: str
    losses: dict[float, float]
    """The share of frames lost, by Eb/N0 in dB."""


LONG_RIVALS = (
    # From tavildar/LDPC, which floods for 20 iterations.
    Rival("802.11n LDPC (1944, 972), published", "*", {1.94: 1e-3}),
    # Simulated for this comparison, with layered belief propagation in floating point.
    Rival("802.11n LDPC, 50 layered iterations", "1", {1.25: 3.0e-2, 1.5: 2.8e-3, 1.75: 1.5e-4}),
    # From aff3ct/error_rate_references. The polar codes have a 32-bit CRC.
    Rival("polar (2048, 1024), list of 32", "2", {1.3: 3.7e-2, 1.5: 8.7e-3, 1.7: 1.4e-3, 1.9: 2.1e-4, 2.1: 2.0e-5}),
    Rival("polar (2048, 1024), list of 8", "+", {1.4: 6.1e-2, 1.7: 8.7e-3, 2.0: 7.5e-4, 2.3: 4.0e-5}),
    Rival("polar (2048, 1024), no list", "x", {1.7: 0.28, 2.1: 5.9e-2, 2.5: 9.9e-3, 2.9: 9.5e-4, 3.3: 6.8e-5}),
    # From `measure.concatenated`.
    Rival("K = 7 with Reed-Solomon, depth 1", "3", {2.0: 0.20, 2.25: 4.8e-2, 2.5: 5.8e-3, 2.75: 5.0e-4}),
    Rival("K = 7 with Reed-Solomon, depth 5", "4", {2.0: 0.19, 2.15: 2.6e-2, 2.3: 1.3e-3}),
)

SHORT_RIVALS = (
    # From aff3ct/error_rate_references, with 50 layered iterations.
    Rival("CCSDS LDPC (128, 64)", ".", {2.0: 0.33, 2.5: 0.14, 3.0: 5.0e-2, 3.5: 1.0e-2, 4.0: 1.5e-3, 4.5: 2.1e-4}),
)

MOST_SHORT_BITS = 128
"""Of a frame that is compared with the short ones too."""
