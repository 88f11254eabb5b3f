"""The Triangle widget: the reports that are still to come, and a nowcast of them."""

from functools import cache

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.errors import collected_warnings
from convrt_nb.simulation.line_list import reported_late
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import day_name, truth_line

FIRST, SHOWN, LAST = pd.to_datetime(["2023-10-23", "2023-11-13", "2024-01-08"])
TODAYS = pd.date_range("2023-12-04", "2024-01-05", freq="4D")
MEAN_DELAYS = (1, 2.5, 4)
SLOWER_FROM = pd.Timestamp("2023-12-05")
REPORTING = {
    "The same every day": "steady",
    "None at weekends": "weekdays",
    f"Twice as slow from {day_name(SLOWER_FROM)}": "slower",
}
OLDEST, LONGEST = 21, 12
"""The oldest count and the longest delay that the triangle shows, in days."""
SHADES = {1: 0.14, 10: 0.3, 30: 0.5, 80: 0.75, 160: 1.0}
"""The opacity of a cell with at least so many patients."""
AS_FINAL = palette.OTHERS[1]
DAY = pd.Timedelta(days=1)


@example_is_kept
def triangle() -> kit.Widget:
    """Stand on a day of a flu season, and nowcast the admissions that are not yet reported.

    The patients are simulated, each with a date of admission and a date of report. The widget
    shows their reporting triangle, the nowcast, and Rt with and without it.

    Returns
    -------
    kit.Widget
        Its ``result`` is the `Fit` to the reports that had come by the day on show.
    """
    season = cr.simulate_scenario("flu_two_waves", seed=1)
    final, truth = season.counts[FIRST:LAST], season.rt[SHOWN:LAST]

    @cache
    def vintages(mean: float, reporting: str) -> pd.DataFrame:
        means = np.where((final.index >= SLOWER_FROM) & (reporting == "slower"), 2 * mean, mean)
        rng = np.random.default_rng(1)
        patients = reported_late(final, means, rng, weekends=reporting != "weekdays")
        patients = patients[patients["report"] <= LAST]
        return cr.read_vintages(patients, line_list=True, date="admission", reported="report")

    @cache
    def fitted(
        today: pd.Timestamp, mean: float, reporting: str
    ) -> tuple[cr.Fit, pd.DataFrame, pd.Series]:
        """The fit, its nowcast, and the Rt that takes the counts as final."""
        known = vintages(mean, reporting).loc[:today, :today], season.generation, season.delay
        with collected_warnings():  # They say that the last counts are incomplete, as we show.
            fit = cr.estimate_realtime(*known)
            return fit, fit.nowcast(), cr.estimate_realtime(*known, backfill=False).rt

    def draw(today: pd.Timestamp, mean: float, reporting: str, reveal: bool) -> kit.Frame:
        fit, nowcast, hasty = fitted(today, mean, reporting)
        start = today - OLDEST * DAY
        known = vintages(mean, reporting).loc[start:today, :today]
        nowcast, table = nowcast.loc[start:], fit.to_frame().loc[SHOWN:]
        so_far = known.iloc[:, -1].to_numpy()
        counts = [
            _boxes(known.index, 0 * so_far, so_far, "Reported so far", palette.COUNTS, 0.6),
            kit.band(nowcast["count_lower"], nowcast["count_upper"], "95% prediction interval"),
            kit.line(nowcast["count"], "Nowcast"),
        ]
        rt = [
            kit.hline(1.0, dash="dashed"),
            kit.line(hasty[SHOWN:], "Counts taken as final", AS_FINAL),
            kit.band(table["lower"], table["upper"], "95% credible interval"),
            kit.line(table["rt"], "With the nowcast"),
        ]
        newest = nowcast.iloc[-1]
        text = (
            f"The simulated count for {today:%A} {day_name(today)} is {so_far[-1]:,.0f} so far, "
            f"and its nowcast is {newest['count']:,.0f} ({newest['count_lower']:,.0f} to "
            f"{newest['count_upper']:,.0f}). Rt is {fit.rt.iloc[-1]:.2f} with the nowcast, and "
            f"{hasty.iloc[-1]:.2f} if the counts are taken as final."
        )
        if reveal:
            counts.append(kit.dots(final[start:today], "Final (simulated)", palette.TRUTH, size=5))
            rt.append(truth_line(truth))
            text += f" The final count is {final[today]:,.0f}, and the true Rt {truth[today]:.2f}."
        time = kit.Axis("Date of admission", (start - DAY / 2, today + DAY / 2))
        delays = kit.Axis("Days until reported", (-0.5, LONGEST + 0.5))
        ages = kit.Axis("Admitted, days ago", (-0.5, OLDEST + 0.5))
        panels = [
            kit.Panel(_cells(known, today), delays, ages, height=260, half=True),
            kit.Panel(counts, time, kit.Axis("Admissions", (0, 1200)), height=260, half=True),
            kit.Panel(rt, kit.Axis("Date", (SHOWN, LAST)), kit.Axis("Rt", (0, 1.6)), height=190),
        ]
        return kit.Frame(panels, text, result=fit)

    return kit.Widget(
        draw,
        today=kit.Slider("Today", TODAYS, TODAYS[1], format=day_name, play=True),
        mean=kit.Slider("Mean delay, in days", MEAN_DELAYS, 2.5),
        reporting=kit.Choice("Reports", REPORTING),
        reveal=kit.Toggle("Show what came later"),
    )


def _cells(known: pd.DataFrame, today: pd.Timestamp) -> list[kit.Mark]:
    """The triangle, with a row of cells for each day of admission, and today's at the bottom."""
    added = known.fillna(0).diff(axis=1).to_numpy()
    row, delay = np.indices((len(known), LONGEST + 1)).reshape(2, -1)
    age = (today - known.index[row]).days.to_numpy()
    column = known.columns.get_indexer(known.index[row] + delay * DAY)
    shade = np.digitize(np.where(column >= 0, added[row, column], 0), list(SHADES)) - 1

    def boxes(chosen: np.ndarray, label: str, color: str, opacity: float) -> kit.Mark:
        middle = age[chosen]
        return _boxes(pd.Index(delay[chosen]), middle - 0.45, middle + 0.45, label, color, opacity)

    labels = {0: "Few", len(SHADES) - 1: "Many reports"}
    return [
        boxes(delay > age, "Still to come", palette.ESTIMATE, 0.3),
        *(
            boxes(shade == number, labels.get(number, ""), palette.COUNTS, opacity)
            for number, opacity in enumerate(SHADES.values())
        ),
    ]


def _boxes(
    places: pd.Index, bottom: np.ndarray, top: np.ndarray, label: str, color: str, opacity: float
) -> kit.Mark:
    """One mark that draws a rectangle at each date or number. A NaN parts each from the next."""
    step = DAY if isinstance(places, pd.DatetimeIndex) else 1
    x = places.repeat(3) + step * np.tile([-0.45, 0.45, 0.45], len(places))
    lower, upper = (np.outer(edge, [1, 1, np.nan]).ravel() for edge in (bottom, top))
    return kit.band(lower, upper, label, color, x=x, opacity=opacity)
