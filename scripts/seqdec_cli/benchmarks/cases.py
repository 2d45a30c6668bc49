"""What is measured. Options are written as a user would type them, and the page repeats them."""

import argparse
from dataclasses import dataclass

from seqdec import BinarySymmetric, Channel, Config, Gaussian

from .. import decoder_options


@dataclass(frozen=True)
class Case:
    name: str
    flags: str
    channel: Channel
    device: str = "ecp5-25k"

    @property
    def config(self) -> Config:
        parser = argparse.ArgumentParser()
        decoder_options.add_decoder(parser)
        return decoder_options.config_from(parser.parse_args(self.flags.split()))


_FRAMES = "--frame-bits 1000"
_QUIET = f"{_FRAMES} --metric 1,-9 --threshold-step 12 --max-steps 20"
_SMALL_STACK = f"{_FRAMES} --stack-size 512 --map-size 1024"
_USUAL, _NOISY = BinarySymmetric(0.02), BinarySymmetric(0.04)
# So far below WSPR's limit that every search runs to its budget, as most of a receiver's candidates do.
_HOPELESS = Gaussian(-10)

CORES = (
    Case("fano", _QUIET, _USUAL),
    Case("fano-hx8k", _QUIET, _USUAL, "hx8k"),
    Case("fano-up5k", _QUIET, _USUAL, "up5k"),
    Case("runs", f"{_QUIET} --cross-runs", _USUAL),
    Case("lanes", f"{_QUIET} --lanes 15 --port-branches 16", _USUAL),
    Case("bucket-hx8k", f"{_SMALL_STACK} --algorithm bucket", _USUAL, "hx8k"),
    Case("dsouza", f"{_FRAMES} --algorithm dsouza", _USUAL),
    Case("fano-patient", _FRAMES, _NOISY),
    Case("fano-noisy", f"{_FRAMES} --metric 2,-19 --threshold-step 22 --max-steps 29", _NOISY),
    Case(
        "bucket-noisy",
        f"{_FRAMES} --algorithm bucket --metric 1,-9 --buckets 16 --bucket-spacing 4 --max-steps 9",
        _NOISY,
    ),
    Case("systolic-noisy", f"{_FRAMES} --algorithm systolic", _NOISY),
    Case("rate-3/4", f"{_FRAMES} --code odp-sys-3/4 --p 0.0047 --max-steps 50", BinarySymmetric(0.0047)),
    Case("soft", f"{_FRAMES} --soft-bits 3 --ebn0 3 --max-steps 100", Gaussian(3)),
    Case("wspr-lanes", "--mode wspr --max-steps 100 --lanes 6", _HOPELESS),
    Case("stream", "--stream", _USUAL),
    Case("stream-hx8k", "--stream", _USUAL, "hx8k"),
    Case("stream-up5k", "--stream", _USUAL, "up5k"),
)

SOFTWARE = (
    Case("model", f"{_FRAMES} --p 0.02", _USUAL),
    Case("model-noisy", f"{_FRAMES} --p 0.033", BinarySymmetric(0.033)),
    Case("model-soft", f"{_FRAMES} --soft-bits 8 --ebn0 3", Gaussian(3)),
    Case("model-stack", f"{_FRAMES} --p 0.033 --algorithm stack", BinarySymmetric(0.033)),
    Case("libfec", f"{_FRAMES} --code hex:4f,6d --soft-bits 8 --algorithm viterbi", Gaussian(3)),
)
