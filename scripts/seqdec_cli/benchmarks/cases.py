"""What is measured. Options are written as a user would type them, and the page repeats them."""

import argparse
from dataclasses import dataclass

from seqdec import BinarySymmetric, Channel, Config, Gaussian

from .. import decoder_options

_UNUSUAL = set(
    "fano-hx8k fano-patient fano-noisy bucket-hx8k bucket-noisy systolic-noisy dsouza soft-hx8k soft-lanes "
    "two-way-lanes receiver-2.5 wspr-lanes".split()
)
_PLOTTED = set("fano runs lanes soft soft-fastest soft-device pac-128 pac-2048 receiver packets stream".split())


@dataclass(frozen=True)
class Case:
    name: str
    flags: str
    channel: Channel
    device: str = "ecp5-25k"

    @property
    def is_usual(self) -> bool:
        """The others help nobody to choose a core, and are measured only if they are named."""
        return self.name not in _UNUSUAL

    @property
    def is_plotted(self) -> bool:
        return self.name in _PLOTTED

    @property
    def config(self) -> Config:
        parser = argparse.ArgumentParser()
        decoder_options.add_decoder(parser)
        return decoder_options.config_from(parser.parse_args(self.flags.split()))


_FRAMES = "--frame-bits 1000"
_QUIET = f"{_FRAMES} --metric 1,-9 --threshold-step 12 --max-steps 20"
_SMALL_STACK = f"{_FRAMES} --stack-size 512 --map-size 1024"
_BOTH_ENDS = "--code odp-bi-31 --algorithm two-way"
_AT_3_DB = "--soft-bits 3 --ebn0 3 --max-steps 100"
_ONE_WAY = f"--code odp-bi-31 {_AT_3_DB}"
_FASTEST = f"{_BOTH_ENDS} --soft-bits 4 --ebn0 3 --bias 0.48 --threshold-step 90"
_LINK = "--link --soft-bits 4"
_PAC = "--soft-bits 5 --max-steps 300 --no-judge"
_SMALL_PACKETS = "--packets --code odp-bi-31 --frame-bits 512 --soft-bits 3 --ebn0 4 --buffer 2048"
_USUAL = BinarySymmetric(0.02)
_NOISY = BinarySymmetric(0.04)
# So far below WSPR's limit that every search runs to its budget, as most of a receiver's candidates do.
_HOPELESS = Gaussian(-10)

CORES = (
    Case("default", "", _USUAL),
    Case("default-hx8k", "", _USUAL, "hx8k"),
    Case("default-gowin", "", _USUAL, "gw1nr-9"),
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
    Case("soft", _ONE_WAY, Gaussian(3)),
    Case("soft-hx8k", _ONE_WAY, Gaussian(3), "hx8k"),
    Case("soft-up5k", _ONE_WAY, Gaussian(3), "up5k"),
    Case(
        "soft-lanes",
        "--code odp-bi-31 --soft-bits 4 --ebn0 3 --threshold-step 80 --max-steps 70 --lanes 9 --port-branches 4",
        Gaussian(3),
    ),
    Case("two-way", f"{_BOTH_ENDS} {_AT_3_DB}", Gaussian(3)),
    Case("two-way-2.5", f"{_BOTH_ENDS} --soft-bits 4 --ebn0 2.5 --max-steps 100", Gaussian(2.5)),
    Case("two-way-2", f"{_BOTH_ENDS} --soft-bits 4 --ebn0 2 --max-steps 1000 --footprints 8192", Gaussian(2)),
    Case("two-way-hard", f"{_BOTH_ENDS} --p 0.04 --max-steps 100", _NOISY),
    Case(
        "two-way-lanes",
        f"{_BOTH_ENDS} --soft-bits 3 --ebn0 3 --max-steps 30 --footprints 1024 --tag-bits 16 "
        "--lanes 5 --port-branches 8",
        Gaussian(3),
    ),
    Case("soft-fastest", f"{_FASTEST} --max-steps 100 --footprint-stride 1 --port-branches 2", Gaussian(3)),
    Case(
        "soft-device",
        f"{_FASTEST} --frame-bits 976 --max-steps 16 --footprints 1024 --tag-bits 15 --lanes 5 --port-branches 8",
        Gaussian(3),
    ),
    Case("pac-128", f"--code pac-128-64 {_PAC}", Gaussian(3)),
    Case("pac-128-up5k", f"--code pac-128-64 {_PAC} --processing-elements 8", Gaussian(3), "up5k"),
    Case("pac-2048", f"--code pac-2048-1024 {_PAC}", Gaussian(2)),
    Case("receiver", f"{_LINK} --ebn0 3 --speed-factor 3", Gaussian(3)),
    Case("receiver-2.5", f"{_LINK} --ebn0 2.5 --speed-factor 6", Gaussian(2.5)),
    Case(
        "receiver-up5k",
        "--link --algorithm fano --soft-bits 3 --ebn0 3 --speed-factor 12 --buffer 7400",
        Gaussian(3),
        "up5k",
    ),
    Case("packets", "--packets --speed-factor 3", Gaussian(2.26)),
    Case("packets-up5k", f"{_SMALL_PACKETS} --speed-factor 24", Gaussian(4), "up5k"),
    Case("wspr-lanes", "--mode wspr --max-steps 100 --lanes 6", _HOPELESS),
    Case("stream", "--stream", _USUAL),
    Case("stream-hx8k", "--stream", _USUAL, "hx8k"),
    Case("stream-up5k", "--stream", _USUAL, "up5k"),
    Case("soft-stream-hx8k", "--stream --soft-bits 3 --ebn0 3.5 --buffer 3840", Gaussian(3.5), "hx8k"),
)

SOFTWARE = (
    Case("model", f"{_FRAMES} --p 0.02", _USUAL),
    Case("model-noisy", f"{_FRAMES} --p 0.033", BinarySymmetric(0.033)),
    Case("model-soft", f"{_FRAMES} --soft-bits 8 --ebn0 3", Gaussian(3)),
    Case("model-one-way", "--code odp-bi-31 --soft-bits 4 --ebn0 2.5 --max-steps 1000", Gaussian(2.5)),
    Case("model-two-way", f"{_BOTH_ENDS} --soft-bits 4 --ebn0 2.5 --max-steps 1000", Gaussian(2.5)),
    Case("model-stack", f"{_FRAMES} --p 0.033 --algorithm stack", BinarySymmetric(0.033)),
    Case("model-pac", f"--code pac-2048-1024 {_PAC}", Gaussian(2.5)),
    Case("libfec", f"{_FRAMES} --code hex:4f,6d --soft-bits 8 --algorithm viterbi", Gaussian(3)),
)

CASES = {case.name: case for case in (*SOFTWARE, *CORES)}
