"""Pasted counts, their delays, and the script that the learner takes away."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import convrt_nb as cr
from convrt_nb.course.exercises import catalogue
from convrt_nb.course.exercises.engine import finale
from convrt_nb.course.exercises.engine.sketch import Sketch
from convrt_nb.course.exercises.engine.steps import Workshop

STEPS = catalogue.load(finale.LAST)
DELAYS = cr.FLU.generation.pmf, cr.FLU.delay.pmf


@pytest.mark.parametrize(
    "text",
    [
        "3\n0\n1200\n",
        "\ufeffcases\r\n3\r\n0\r\n1200.0\r\n",
        "3, 0, 1200",
        "[3, 0, 1200]",
        "3\t0\t1200",
        "date,count\n2020-02-28,3\n2020-02-29,0\n2020-03-01,1200",
        '"date";"count"\n"2020-02-28";"3"\n"2020-02-29";"0"\n"2020-03-01";"1200"',
        "\tcount\n2020-02-28\t3\n2020-02-29\t0\n2020-03-01\t1200",
    ],
)
def test_counts_are_read_as_people_paste_them(text):
    assert finale.read_counts(text) == [3, 0, 1200]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3\n1,200", "Line 2: “1,200” is not a count"),
        ("3\n1.200", "Line 2: “1.200” is not a count"),
        ("3\n\n5", "Line 2: the count is missing"),
        ("3\n-1", "Line 2"),
        ("NA\n3\n4", "Line 1"),
        ("3, NA, 5", "Value 2"),
        ("950, 1,200, 1,350", "is not a count"),
        ("1,5\n2,7", "Line 1"),
        ("2020-01-01,3\n2020-01-02,", "Line 2: the count is missing"),
        ("2020-01-01,3\n2020-01-08,4", "not the day after"),
        ("2020-01-02,3\n2020-01-01,4", "oldest first"),
        ("2020-01-01,3\n2020-13-01,4", "no date 2020-13-01"),
        ("", "Paste"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_place(text, words):
    with pytest.raises(finale.UnusableError, match=words):
        finale.read_counts(text)


@pytest.mark.parametrize(
    ("counts", "words"),
    [([5] * 13, "13 values"), ([5] * 401, "401 values"), ([0] * 20, "Every count is 0")],
)
def test_a_series_that_cannot_be_fitted_is_refused(counts, words):
    with pytest.raises(finale.UnusableError, match=words):
        finale.Outbreak("", counts, *DELAYS)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(1, 15), st.floats(0.1, 1))
def test_a_gamma_delay_is_the_packages(mean, share):
    ours, theirs = (
        finale.gamma_delay("", mean, share * mean),
        cr.Delay.gamma(mean, share * mean).pmf,
    )
    assert abs(len(ours) - len(theirs)) <= 1
    # The density is summed over hundredths of a day.
    np.testing.assert_allclose(ours[: len(theirs)], theirs[: len(ours)], atol=6e-4)


@pytest.mark.parametrize(("mean", "sd"), [(np.nan, 1), (0, 1), (3, 0), (3, 4), (99, 5)])
def test_a_delay_out_of_range_is_refused(mean, sd):
    with pytest.raises(finale.UnusableError, match="The delay needs a mean"):
        finale.gamma_delay("delay", mean, sd)


@pytest.mark.parametrize("realtime", [False, True])
@pytest.mark.parametrize("name", cr.datasets.NAMES)
def test_every_real_outbreak_gives_a_curve_or_a_reason(name, realtime):
    real = cr.datasets.load(name)
    counts = real.counts.to_numpy()[:200]
    outbreak = finale.Outbreak(name, counts, real.generation.pmf, real.delay.pmf, realtime)
    report = finale.run(Workshop(STEPS), outbreak, sketch := Sketch())
    assert report.right, report.details
    rt = sketch.finished()[0]["marks"][1]["y"]
    assert ("falls below 0" in report.reply) == (min(rt) < 0)


def test_the_script_runs_alone_and_keeps_helpers_of_one_name_apart(tmp_path):
    own = {
        "convolve": "import functools\n@functools.cache\ndef helper(n):\n    return slice(n)\n"
        "def convolve(x, kernel):\n    return np.convolve(x, kernel)[helper(len(x))]\n"
        "coding.check(convolve)\n",
        "bumps": "helper = 6\nplt.plot([1])\n" + STEPS["bumps"].solution.replace("/ 6", "/ helper"),
        "choose": "counts = 5000\n" + STEPS["choose"].solution.replace("5000", "counts"),
    }
    flu = cr.datasets.load("flu_1918")
    outbreak = finale.Outbreak("", flu.counts, *DELAYS, realtime=True, source="A\nsource")
    (tmp_path / "mine.py").write_text(finale.script(Workshop(STEPS, own), outbreak), "utf-8")
    done = subprocess.run([sys.executable, tmp_path / "mine.py"], capture_output=True, text=True)
    assert done.stderr == ""
    table = np.loadtxt(done.stdout.splitlines(), delimiter=",", skiprows=1)
    expected = Workshop(STEPS).function(finale.LAST)(*outbreak.arrays(), True)
    np.testing.assert_allclose(table[:, 1:].T, expected, atol=1e-3)


def test_the_steps_come_to_about_a_hundred_lines():
    lines = [line for step in STEPS.values() for line in step.solution.splitlines() if line]
    assert 80 <= len(lines) <= 120
