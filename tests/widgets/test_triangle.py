import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.simulation.line_list import reported_late
from convrt_nb.widgets.lessons.triangle import LONGEST, OLDEST, SHADES

FINAL = cr.simulate_scenario("flu_two_waves", seed=1).counts


@pytest.fixture(scope="module")
def made():
    return widgets.triangle()


@pytest.fixture
def widget(made):
    made.reset()
    return made


def cells(mark):
    """The delay and the age of each rectangle of a mark."""
    return pd.DataFrame({"delay": mark.x[::3], "age": mark.y[0, ::3]}).round().astype(int)


def report_dates(marks, today):
    table = pd.concat(map(cells, marks))
    return today + pd.to_timedelta(table["delay"] - table["age"], unit="D")


def test_a_simulated_list_has_the_counts_and_each_days_mean_delay():
    counts = pd.Series([4000, 0, 6000], pd.date_range("2024-01-04", periods=3))
    means = np.array([1.0, 2, 5])
    patients = reported_late(counts, means, np.random.default_rng(0))
    waits = (patients["report"] - patients["admission"]).dt.days.groupby(patients["admission"])
    assert list(waits.size()) == [4000, 6000]
    assert list(waits.mean()) == pytest.approx([1, 5], rel=0.05)

    closed = reported_late(counts, means, np.random.default_rng(0), weekends=False)
    held = (closed["report"] - patients["report"]).dt.days
    assert (held == patients["report"].dt.day_of_week.map({5: 2, 6: 1}).fillna(0)).all()


def test_the_triangle_parts_what_has_come_from_what_has_not(widget):
    today = pd.Timestamp("2023-12-24")
    widget.set(today=today, reporting="weekdays")
    to_come, *come = widget.frame.panels[0].marks
    to_come, come = report_dates([to_come], today), report_dates(come, today)
    assert (to_come > today).sum() == len(to_come) == sum(range(LONGEST + 1))
    assert come.max() == pd.Timestamp("2023-12-22")
    assert set(come.dt.day_of_week) == set(range(5))


def test_the_shades_of_a_row_bracket_its_bar(widget):
    widget.set(mean=1)
    _, *come = widget.frame.panels[0].marks
    bars = widget.frame.panels[1].marks[0].y[1, ::3]
    many = [np.bincount(cells(mark)["age"], minlength=OLDEST + 1)[::-1] for mark in come]
    edges = np.array([*SHADES, bars.max() + 1])
    assert (edges[:-1] @ many <= bars).all()
    assert (bars < edges[1:] @ many).all()
    assert bars[0] == FINAL[widget.settings["today"] - pd.Timedelta(days=OLDEST)]


def test_the_fit_sees_no_later_report_and_undoes_the_false_decline(widget):
    today, before = widget.settings["today"], widget.frame.readout
    newest = widget.result.nowcast().iloc[-1]
    assert newest.name == today
    assert 3 * newest["reported"] < newest["count_lower"] < FINAL[today] < newest["count_upper"]
    rt = {mark.label: mark.y[-1] for mark in widget.frame.panels[2].marks}
    assert rt["Counts taken as final"] < 1 < rt["With the nowcast"]
    widget.set(reveal=True)
    assert f"The final count is {FINAL[today]:.0f}" in widget.frame.readout.removeprefix(before)
