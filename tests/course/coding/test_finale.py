"""Pasted counts, their delays, and the script that the learner takes away."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import convrt_nb as cr
from convrt_nb.course.exercises import catalogue
from convrt_nb.course.exercises.engine import finale, pasting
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
        "3\n0\n1,200",
        "3\n0\n1.200",
        "3, 0, 1,200",
        "day,new cases\n7,3\n8,0\n9,1200",
        "31/01/2024\t3\n01/02/2024\t0\n02/02/2024\t1,200",
        '1/31/24,3\n2/1/24,0\n2/2/24,"1,200"',
        "31.01.2024;3\n01.02.2024;0\n02.02.2024;1.200",
        "31 Jan 2024\t3\n01 Feb 2024\t0\n02 Feb 2024\t1200",
        "2020-02-28    3\n2020-02-29    0\n2020-03-01 1200",
        "date,count\n2020-02-28,3\n2020-02-29,0\n2020-03-01,1200",
        '"date";"count"\n"2020-02-28";"3"\n"2020-02-29";"0"\n"2020-03-01";"1200"',
        "\tcount\n2020-02-28\t3\n2020-02-29\t0\n2020-03-01\t1200",
    ],
)
def test_counts_are_read_as_people_paste_them(text):
    assert pasting.read_counts(text) == [3, 0, 1200]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3\n1.25", "Line 2: “1.25” is not a count"),
        ("date,cases,deaths\n2020-01-01,22,0\n2020-01-02,25,1", "Line 2 has 3 columns"),
        ("Monday\t3\nTuesday\t4", "“Monday” is not a date"),
        ("01/01/2024,3\n01/02/2024,4\n01/09/2024,5", "Line 3"),
        ("3\n\n5", "Line 2: the count is missing"),
        ("3\n-1", "Line 2"),
        ("NA\n3\n4", "Line 1"),
        ("3, NA, 5", "Value 2"),
        ("1,5\n1,7", "not the day after"),
        ("2020-01-01,3\n2020-01-02,", "Line 2: the count is missing"),
        ("2020-01-01,3\n2020-01-08,4", "not the day after"),
        ("2020-01-02,3\n2020-01-01,4", "oldest first"),
        ("2020-01-01,3\n2020-13-01,4", "“2020-13-01” is not the day after"),
        ("", "Paste"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_place(text, words):
    with pytest.raises(pasting.UnusableError, match=words):
        pasting.read_counts(text)


def test_day_numbers_are_told_from_thousands():
    assert pasting.read_counts("".join(f"{day},250\n" for day in range(1, 9))) == [250] * 8
    assert pasting.read_counts("1,250\n" * 8) == [1250] * 8


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text('0123456789,;.-/"x \t\r\n', max_size=40))
def test_any_paste_gives_counts_or_a_reason(text):
    try:
        outcome = all(count >= 0 for count in pasting.read_counts(text))
    except pasting.UnusableError as error:
        outcome = str(error).startswith(("Line", "Value", "Paste"))
    assert outcome


def test_a_running_total_is_pointed_out():
    outbreak = finale.Outbreak("", np.arange(100, 2000, 100), *DELAYS)
    assert "running total" in finale.run(Workshop(STEPS), outbreak, Sketch()).reply


@pytest.mark.parametrize(
    ("counts", "words"),
    [([5] * 13, "13 values"), ([5] * 401, "401 values"), ([0] * 20, "Every count is 0")],
)
def test_a_series_that_cannot_be_fitted_is_refused(counts, words):
    with pytest.raises(pasting.UnusableError, match=words):
        finale.Outbreak("", counts, *DELAYS)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(1, 15), st.floats(0.1, 1))
def test_a_gamma_delay_is_the_packages(mean, share):
    ours, theirs = (
        pasting.gamma_delay("", mean, share * mean),
        cr.Delay.gamma(mean, share * mean).pmf,
    )
    assert abs(len(ours) - len(theirs)) <= 1
    # The density is summed over hundredths of a day.
    np.testing.assert_allclose(ours[: len(theirs)], theirs[: len(ours)], atol=6e-4)


@pytest.mark.parametrize(("mean", "sd"), [(np.nan, 1), (0, 1), (3, 0), (3, 4), (99, 5)])
def test_a_delay_out_of_range_is_refused(mean, sd):
    with pytest.raises(pasting.UnusableError, match="The delay needs a mean"):
        pasting.gamma_delay("delay", mean, sd)


@pytest.mark.parametrize("realtime", [False, True])
@pytest.mark.parametrize("name", cr.datasets.NAMES)
def test_every_real_outbreak_gives_a_curve_or_a_reason(name, realtime):
    real = cr.datasets.load(name)
    counts = real.counts.to_numpy()[:200]
    outbreak = finale.Outbreak(name, counts, real.generation.pmf, real.delay.pmf, realtime)
    report = finale.run(Workshop(STEPS), outbreak, sketch := Sketch())
    assert report.right, report.details
    rt = sketch.finished()[0]["marks"][1]["y"]
    assert ("falls below 0" in report.notes) == (min(rt) < 0)


def test_the_script_runs_alone_and_keeps_helpers_of_one_name_apart(tmp_path):
    own = {
        "convolve": "import functools\n@functools.cache\ndef helper(n):\n    return slice(n)\n"
        "def convolve(x, kernel):\n    return np.convolve(x, kernel)[helper(len(x))].tolist()\n"
        "coding.check(convolve)\n",
        "bumps": "helper = 6\nplt.plot([1])\n" + STEPS["bumps"].solution.replace("/ 6", "/ helper"),
        "estimate": STEPS["estimate"].solution.replace("convolve(x, g)", "convolve(x, g)[None, :]"),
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
