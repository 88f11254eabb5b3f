import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from convrt_nb import DataWarning
from convrt_nb.course import asides, notebook
from convrt_nb.widgets.kit.mode import VARIABLE


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(notebook, "display", lambda output: outputs.append(output.data))
    return outputs


@pytest.mark.parametrize(
    ("expected", "answer", "verdict"),
    [
        (1.5, 1.54, "Correct"),
        (1.5, 1.6, "Not yet"),
        (1.5, [1.5, 1.5], "Not yet"),
        (1.5, None, "Not yet"),
        (1.5, ..., "Replace"),
        (np.array([1.0, np.nan]), pd.Series([1.0, np.nan]), "Correct"),
        (pd.Timestamp("2024-03-01"), "2024-03-01", "Correct"),
        (pd.Timestamp("2024-03-01"), "soon", "Not yet"),
        ("b", "b", "Correct"),
        ("b", "c", "Not yet"),
    ],
)
def test_answers_are_checked(capsys, expected, answer, verdict):
    notebook.Answer(expected, tolerance=0.05).check(answer)
    assert capsys.readouterr().out.startswith(verdict)


def test_a_false_claim_is_only_a_note_for_a_reader(shown):
    notebook.claim(True, "all is well")
    notebook.claim(False, "Rt falls")
    assert len(shown) == 1
    assert "Rt falls" in shown[0]


def test_a_false_claim_or_solution_stops_the_build(monkeypatch):
    monkeypatch.setenv(VARIABLE, "1")
    with pytest.raises(AssertionError, match="Rt falls"):
        notebook.claim(False, "Rt falls")
    with pytest.raises(AssertionError, match="gives 2"):
        notebook.Answer(1).check(2)


def test_captions_stay_text(shown):
    notebook.show(Figure(), caption="<b>", alt='say "Rt"')
    assert ">&lt;b&gt;</figcaption>" in shown[0]
    assert 'alt="say &quot;Rt&quot;"' in shown[0]


def test_only_an_expected_warning_becomes_a_note(monkeypatch):
    notes = []
    monkeypatch.setattr(asides, "display", lambda output: notes.append(output.data))
    with warnings.catch_warnings(record=True) as others:
        warnings.simplefilter("always")
        monkeypatch.setattr(warnings, "showwarning", lambda text, *_: others.append(str(text)))
        notebook.expect_warning("misses")
        warnings.warn("The fit <misses>.", DataWarning, stacklevel=1)
        warnings.warn("A gap.", DataWarning, stacklevel=1)
        warnings.warn("It misses too.", RuntimeWarning, stacklevel=1)
        monkeypatch.undo()
    assert len(notes) == 1
    assert "Warning: The fit &lt;misses&gt;." in notes[0]
    assert others == ["A gap.", "It misses too."]
