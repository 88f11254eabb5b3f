"""What an answer earns, and what the student is told."""

import re

import pandas as pd
import pytest

from convrt_nb.course.homework import answers, assignment, running
from convrt_nb.course.homework.assign import write_files
from convrt_nb.course.homework.keys import Key
from tests.course.homework.classroom import WEEKS, marked, solutions


def key_of(folder, week, variant=0):
    """A key in which each question has that variant."""
    week = WEEKS[week - 1]
    chosen = [variants[variant % len(variants)] for variants in week.questions]
    write_files(folder / "a", assignment.draw(1, "a", week, chosen).keys())
    return Key(folder / "a", week.number)


@pytest.fixture
def key(tmp_path):
    return key_of(tmp_path, 1)


def with_cells(key, **cells):
    return marked(key, (solutions(key.sheet) | cells).values())


@pytest.mark.parametrize(
    ("answer", "expected", "tolerance", "right"),
    [
        (pd.Series([1.01]), 1.0, 0.02, True),
        (pd.Series([1]).any(), 1.0, 0, True),
        (1.03, 1.0, 0.02, False),
        (float("nan"), 1.0, 0.02, False),
        ([1.0, 1.0], 1.0, 0.02, False),
        (["a", "b"], 2.0, 0.02, False),
        (..., 1.0, 0.02, False),
        ("about 1,25", 1.25, 0, True),
        ("25%", 0.25, 0.001, True),
        ("0.25 or 0.5", 0.25, 0.001, False),
        ("3 March 2031", "2031-03-04", 1, True),
        ("on 4 Mar", "2031-03-04", 0, True),
        ("4 March 1031", "2031-03-04", 1, False),
        ("2031-03-04 00:00:00", "2031-03-04", 0, True),
        (pd.Timestamp("2031-03-06"), "2031-03-04", 1, False),
        (pd.NaT, "2031-03-04", 1, False),
        (63, "2031-03-04", 1, False),
        (" north ", "North", 0, True),
        ("North, East", "North", 0, False),
        (print, "North", 0, False),
    ],
)
def test_what_counts_as_the_answer(answer, expected, tolerance, right):
    assert answers.matches(answers.plain(answer), expected, tolerance) is right


def test_a_matter_of_form_costs_nothing(key):
    day, share = (key.sheet.worked[name].answer for name in ("change_day", "counted_share"))
    results = with_cells(
        key,
        change_day=f"change_day = '{pd.Timestamp(day):%d %b}'",
        counted_share=f"counted_share = {100 * share}",
    )
    assert (results["change_day"].points, results["counted_share"].points) == (2, 1)
    assert "read as a percentage" in results["counted_share"].remark


@pytest.mark.parametrize(
    ("code", "reply"),
    [
        ("rt = infections.div(infections.shift())['{day}']", "ratio to the day before"),
        ("rt = 1 / {rt}", "upside down"),
        ("rt = 100 * {rt}", "100 times too large"),
        ("rt = {rt} + 0.005", "You are close"),
        ("rt = infections", "a number, and you gave a list of 110"),
        ("rt = 'high'", "The answer is a number"),
        ("rt = 0.01", "You gave 0.01. Divide infections"),
    ],
)
def test_the_reply_fits_the_mistake_and_keeps_the_answer_back(key, code, reply):
    right = key.sheet.worked["rt"].answer
    day = key.sheet.questions[0].solution.split('"')[1]
    result = with_cells(key, rt=code.format(rt=right, day=day))["rt"]
    assert result.points == 0
    assert reply in result.remark
    assert f"{right:.3f}" not in result.remark


def test_a_right_step_from_a_wrong_answer_gets_its_points(key):
    day = pd.Timestamp(key.sheet.worked["change_day"].answer) - pd.Timedelta(days=9)
    wrong = {"rt": "rt = 2.5", "change_day": f"change_day = '{day.date()}'"}
    results = with_cells(key, **wrong)
    assert [result.points for result in results.values()] == [0, 1, 1, 0, 1, 2, None]
    assert "follows from your earlier answers" in results["doubling_days"].remark
    assert with_cells(key, **wrong, doubling_days="doubling_days = 1")["doubling_days"].points == 0
    empty = {name: f"{name} = np.nan" for name in ("rt", "doubling_days")}
    assert with_cells(key, **empty)["doubling_days"].points == 0


@pytest.mark.parametrize("variant", range(4))
def test_week_three_marks_the_exclusion(tmp_path, variant):
    key = key_of(tmp_path, 3, variant)
    cells = [code.replace("exclude=faulty", "") for code in solutions(key.sheet).values()]
    results = list(marked(key, cells).values())
    assert [result.points for result in results] == [1, 1, 0, 0, 2, None]
    assert all(
        result.remark.endswith("left the two faulty days in the fit.") for result in results[2:4]
    )


def test_an_edited_key_decides(key):
    text = key.path.read_text().replace("name='rt', points=1", "name='rt', points=4")
    key.path.write_text(re.sub(r"(matches\(rt, .*tolerance=).*\)", r"\g<1>0.5)", text))
    assert with_cells(Key(key.path.parent, 1), rt="rt = 1.6")["rt"].points == 4


def test_only_an_earlier_key_gives_way_and_only_to_todays_solution(key):
    today = key.sheet.worked["rt"].answer
    text = key.path.read_text().replace(repr(today), repr(today - 0.05))
    for stamp, earned in [(assignment.stamp(), [1, 0, 0]), ("# Estimators: older", [1, 1, 0])]:
        key.path.write_text(text.replace(assignment.stamp(), stamp))
        given = [f"rt = {today + gap}" for gap in (-0.05, 0.001, 0.02)]
        assert [marked(Key(key.path.parent, 1), [cell])["rt"].points for cell in given] == earned


@pytest.mark.parametrize(
    ("body", "reply"),
    [
        ("return ...", "No answer"),
        ("return np.array([1.6, 1.5652, 1.2121])", "same result whatever its arguments"),
        ("return x[1:] / np.convolve(x, g[1:])[1 : len(x)]", "The lag is off by one"),
        ("return x[2:] / np.convolve(x, g)[2 : len(x)]", "29 numbers, and you gave a list of 28"),
        ("return x[1:] / np.convolve(x, g[:7])[1 : len(x)] + (len(x) < 5)", "shorter than g"),
    ],
)
def test_a_wrong_function(key, body, reply):
    result = with_cells(key, daily_rt=f"def daily_rt(x, g):\n    {body}")["daily_rt"]
    assert result.points == 0
    assert reply in result.remark


def test_a_function_that_hangs_raises_or_quits_spoils_only_itself():
    cells = [
        "def hangs(x):\n    while x: pass\n    return 0",
        "def raises(x): return 1 / x",
        "def good(x): return x.sum(), x[0]",
        "def quits(): __import__('os')._exit(1)",
        "a = 1",
    ]
    calls = {"hangs": ["[0]", "[1]", "[0]"], "raises": ["[0]"], "absent": ["[]"]}
    calls |= {"good": ["[[1, 2]]"], "quits": ["[]"]}
    run = running.run_cells(cells, ["a", *calls], [], 2, calls)
    assert run.answers["a"] == 1
    assert run.results == {"hangs": [0], "raises": [], "absent": [], "good": [[3, 1]], "quits": []}
    assert run.failures == {
        "hangs": "was stopped after 2 seconds.",
        "raises": "failed with ZeroDivisionError: division by zero.",
        "quits": "did not finish, because Python had quit.",
    }


def test_a_cell_that_never_ends_or_dies_spoils_only_its_own_answers():
    cells = ["a = 1", "while True: print(a)", "input()", "b = 2", "import os; os._exit(1)", "c = 3"]
    run = running.run_cells(cells, ["a", "b", "c"], [], seconds=2)
    assert run.answers == {"a": 1, "b": 2}
    assert [fault.split("cell ")[1][0] for fault in run.faults] == ["2", "3", "5"]


def test_a_cell_that_ignores_the_interrupt_is_killed(monkeypatch):
    monkeypatch.setattr(running, "_ANSWER_SECONDS", 2)
    deaf = "import signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(600)"
    run = running.run_cells(["a = 1", deaf, "b = 2"], ["a", "b"], [], seconds=1)
    assert run.answers == {"a": 1}
    assert "beyond code cell 2" in run.faults[-1]
