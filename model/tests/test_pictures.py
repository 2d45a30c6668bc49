"""The explored tree, against the survey's example."""

import pytest

from seqdec import BinarySymmetric, SeqdecError, StackStep, make_config, trace_fano, trace_stack
from seqdec.measure.batch import send_frames
from seqdec.pictures import plot_tree
from seqdec.pictures.explored import Explored
from seqdec.reference.tree import CodeTree


def names(explored, nodes):
    return {"".join(map(str, explored.tree.bits(node))) for node in nodes}


def test_the_tree_of_figure_7(survey_example):
    config, received, _ = survey_example
    explored = Explored(CodeTree(config, received), trace_fano(config, received), [1, 1, 1, 0, 1])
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
    explored = Explored(CodeTree(config, received), steps, bits[0].tolist())
    made = {(path.depth, path.metric, path.bits) for step in steps for path in step.made}
    drawn = {(node.depth, node.metric, names(explored, [node]).pop()[-16:]) for node in explored.weighed}
    assert made <= drawn and len(drawn) > 250
    assert drawn == made or algorithm == "vinck", "only Vinck's decoder extends paths that it never stored"
    with pytest.raises(SeqdecError, match="stack core"):
        plot_tree(config, received, [StackStep(steps[0].extended, ())])
