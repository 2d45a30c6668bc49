"""SymbiYosys on the cores at small parameters. Each proof has a cover check, so that none holds for want of cases."""

from dataclasses import replace

import pytest

from seqdec import FrameConfig, Metric, StreamConfig, get_code
from seqdec_hdl import Encoder, SystolicQueue, make_decoder
from seqdec_tb.formal import properties
from seqdec_tb.formal.runner import ProofError, check

METRIC = Metric.hard(1, -2)
TINY = {"code": get_code("odp-sys-2"), "metric": METRIC, "threshold_step": 2, "buffer": 4, "backsearch": 2}
TINY_STREAM = StreamConfig(**TINY)


class ShortHops(StreamConfig):
    """So that a cover check reaches through an overflow, a hop and a probation to the next decoded bit."""

    PROBATION_STEPS = 4
    hop = 2


class SmallRing(StreamConfig):
    ring_size = 16


def frames(**fields):
    return make_decoder(FrameConfig(code=get_code("odp-1"), frame_bits=2, metric=METRIC, max_steps=2, **fields))


def stream(**fields):
    return make_decoder(replace(TINY_STREAM, **fields))


STACK = {"stack_size": 4, "buckets": 2, "bucket_spacing": 4, "map_size": 2}
PROOFS = {
    "encoder handshakes": (lambda: properties.handshakes(Encoder(get_code("odp-2"), tail=False), 1, 1), "bmc", 12),
    "Fano frame handshakes": (lambda: properties.handshakes(frames(), 2, 3), "bmc", 24),
    "bucket handshakes": (lambda: properties.handshakes(frames(algorithm="bucket", **STACK), 2, 3), "bmc", 24),
    "systolic handshakes": (
        lambda: properties.handshakes(frames(algorithm="systolic", queue_depth=2, **STACK), 2, 3),
        "bmc",
        24,
    ),
    "stream handshakes": (lambda: properties.handshakes(stream(), 1, 1), "bmc", 18),
    "no silent loss": (lambda: properties.no_silent_loss(stream()), "bmc", 20),
    "overwriting is noticed": (lambda: properties.overwriting_is_noticed(SmallRing(**TINY)), "bmc", 24),
    "backsearch limit": (
        lambda: properties.backsearch_limit(stream(metric=Metric.hard(1, -7), threshold_step=8)),
        "prove",
        4,
    ),
    "systolic head": (lambda: properties.head_is_best(SystolicQueue(8, 3, 1)), "prove", 2),
}


@pytest.mark.quick("encoder handshakes", "backsearch limit", "systolic head")
@pytest.mark.parametrize("name", PROOFS)
def test_the_property_holds(name, tmp_path):
    harness, mode, depth = PROOFS[name]
    check(*harness(), mode, depth, tmp_path)
    check(*harness(), "cover", depth if mode == "bmc" else 20, tmp_path)


def test_hops_are_flagged_for_all_time(tmp_path):
    for config in (StreamConfig(buffer=64), ShortHops(**TINY)):
        check(*properties.hops_are_flagged(make_decoder(config)), "prove", 3, tmp_path)
    check(*properties.hops_are_flagged(make_decoder(ShortHops(**TINY))), "cover", 30, tmp_path)


def test_a_false_property_fails(tmp_path):
    with pytest.raises(ProofError, match="FAIL"):
        check(
            *properties.backsearch_limit(stream(metric=Metric.hard(1, -7), threshold_step=8), limit=1),
            "bmc",
            20,
            tmp_path,
        )
