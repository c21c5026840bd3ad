"""The viewer's preview against ``facies`` itself, whose models it must be."""

from pathlib import Path

import numpy as np
import pytest
from earths import AGE, reflections, stroke, tiny_checkpoint
from support import cube, run, write_segy

from seisml import open_volume
from seisml.engine.executors import Executor
from seisml.engine.resources import TransientResources
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.viewer.background import NotReady
from seisml.viewer.label_file import LabelFile
from seisml.viewer.layers import preview as layer
from seisml.viewer.painted import Painter
from seisml.viewer.scene import Scene


def write_strokes(*inlines, more=""):
    ages = {"a": 15, "b": 35, "c": 55}
    entries = [stroke(name, i, age, 2, 60) for i in inlines for name, age in ages.items()]
    Path("l.yaml").write_text("".join(entries) + more)


@pytest.fixture
def shown():
    """Return a function that gives the preview's facies and method on a line."""
    write_segy("a.sgy", reflections(AGE))
    Path("work").mkdir()
    stack = Stack.of([open_volume("a.sgy")])
    scene, labels = Scene(stack, 10**9), LabelFile(Path("l.yaml"), "ms", is_on_slices=True)
    resources = TransientResources(Executor(1, 10**9), Scratch(lambda: Path("work")))
    preview = layer.Preview(scene, labels, Painter(stack), resources, None)

    def on_line(axis, index):
        while True:
            try:
                planes, about = preview.read("", scene.line(axis, index))
            except NotReady:
                continue
            if about["isFinal"]:
                return planes[0], about["method"]

    yield on_line
    preview.close()


def test_it_equals_label_propagation_in_facies_as_lines_are_added(shown):
    for inlines in ((5, 40), (5, 20, 40)):
        write_strokes(*inlines)
        run("facies a.sgy --labels l.yaml --method carry --order none --overwrite")
        expected = cube("facies_classification_seisml.sgy")
        for axis, index in ((0, 20), (0, 0), (0, 30), (0, 47), (1, 33)):
            assert np.mean(shown(axis, index)[0] == expected.take(index, axis)) > 0.999
    for count in range(12):  # the working files of earlier strokes must not pile up
        write_strokes(5, 40, more=stroke("a", 40, 15, 2, 10 + count))
        shown(0, 5)
    assert len(list(Path("work").glob("*paths*"))) <= 4


def test_a_failed_read_is_reported_and_then_forgotten(shown, monkeypatch):
    write_strokes(5)
    before = shown(0, 6)[0]
    with monkeypatch.context() as patch:
        patch.setattr(Stack, "read_traces", lambda *_: Path("absent").read_text())
        with pytest.raises(FileNotFoundError):
            shown(0, 30)
    assert (shown(0, 6)[0] == before).all() and shown(0, 30)[0].min() == 1


def test_the_encoder_joins_when_its_weights_are_at_hand(shown, monkeypatch):
    monkeypatch.setattr(layer, "read_weights", lambda path: tiny_checkpoint())
    write_strokes(5, 40)
    for axis in (0, 1):
        found, method = shown(axis, 22)
        age = AGE.take(22, axis)
        assert method == "label propagation and the encoder"
        assert all(
            (found[np.abs(age - own) < 2] == n).mean() > 0.9
            for n, own in enumerate((15, 35, 55), 1)
        )
