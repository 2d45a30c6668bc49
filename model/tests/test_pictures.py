"""The explored tree, against the survey's example."""

import numpy as np
import pytest

from seqdec import BinarySymmetric, Gaussian, SeqdecError, StackStep, make_config, trace_fano, trace_stack
from seqdec.measure.batch import Point
from seqdec.measure.experiments import send_frames
from seqdec.measure.store import Measurement
from seqdec.measure.tally import Bursts, Tally
from seqdec.pictures import plot_error_rates, plot_tree
from seqdec.pictures.explored import ExploredBranches
from seqdec.reference.tree import FrameTree


def names(explored, nodes):
    return {"".join(map(str, explored.tree.bits(node))) for node in nodes}


def test_the_tree_of_figure_7(survey_example):
    config, received, _ = survey_example
    explored = ExploredBranches(FrameTree(config, received), trace_fano(config, received), [1, 1, 1, 0, 1])
    assert names(explored, explored.visited) == {"", *"1 11 111 110 1110 11100 11101 111010 1110100".split()}
    assert names(explored, explored.weighed - explored.visited) == set("0 10 1111 1100 111000".split())
    assert [depth for depth, wrong in enumerate(explored.errors()) if any(wrong)] == [2, 4]
    assert {level for _, level in explored.thresholds} == {4, 0, -4, -8, -12}


def test_the_picture_labels_a_small_tree(survey_example):
    config, received, _ = survey_example
    tree, metrics = plot_tree(config, received, trace_fano(config, received)).axes
    assert [text.get_text() for text in tree.texts if text.get_color() == "tab:red"] == ["0", "1"]
    labels = [text.get_text() for text in metrics.get_legend().texts]
    assert labels == ["decoded path", "taken", "only weighed", "threshold", "channel error"]
    with pytest.raises(SeqdecError, match="5 bits, not 2"):
        plot_tree(config, received, [], [0, 1])


@pytest.mark.parametrize("algorithm", ["stack", "cocke", "vinck", "dsouza", "creeper"])
def test_every_path_of_a_long_trace_finds_its_place(algorithm, rng):
    config = make_config(frame_bits=200, algorithm=algorithm)
    bits, received = send_frames(config, BinarySymmetric(0.05), 1, rng)
    steps = trace_stack(config, received)
    explored = ExploredBranches(FrameTree(config, received), steps, bits[0].tolist())
    made = {(path.depth, path.metric, path.bits) for step in steps for path in step.made}
    drawn = {(node.depth, node.metric, names(explored, [node]).pop()[-16:]) for node in explored.weighed}
    assert made <= drawn and len(drawn) > 250
    assert drawn == made or algorithm == "vinck", "only Vinck's decoder extends paths that it never stored"
    with pytest.raises(SeqdecError, match="stack core"):
        plot_tree(config, received, [StackStep(steps[0].extended, ())])


def test_beside_published_points_the_tail_is_counted():
    tally = Tally(100, 102_400, 3, 0, 0, Bursts.of(np.ones(3, np.int64)), Bursts.of(np.zeros(1, np.int64)))
    frames, stream = (Point(make_config(ebn0=3, **it), Gaussian(3)) for it in ({"code": "odp-bi-31"}, {"stream": True}))
    for published, ebn0 in ((False, 3), (True, 3.13)):
        (axes,) = plot_error_rates([Measurement(frames, tally)], published=published).axes
        assert axes.lines[0].get_xdata() == pytest.approx([ebn0], abs=0.005)
        assert any("LDPC" in text.get_text() for text in axes.get_legend().texts) == published
    with pytest.raises(SeqdecError, match="for frames"):
        plot_error_rates([Measurement(stream, tally)], published=True)
