"""The Explorer's downloads. Each is a file's name and its content, and none holds the what-if."""

import io

import pandas as pd
from matplotlib.figure import Figure

import convrt_nb as cr
from convrt_nb import files
from convrt_nb.plots import style
from convrt_nb.plots.fit import Panel, draw_fit
from convrt_nb.plots.forecast import FUTURE
from convrt_nb.widgets.explorer.picture import Estimate, Picture
from convrt_nb.widgets.explorer.state import State
from convrt_nb.widgets.overview.takeaway import file_name
from convrt_nb.widgets.overview.weeks import REPORT, TABLE


def report(state: State) -> tuple[str, bytes]:
    week, origin = state.week()
    return week.report(origin)


def latest(state: State) -> tuple[str, bytes]:
    week, origin = state.week()
    return week.table(origin)


def table(state: State) -> tuple[str, bytes]:
    """A row a day. A forecast on show follows, in rows and columns of its own."""
    picture = _on_show(state)
    shown, rows = picture.estimate, picture.estimate.fit.to_frame()
    for outlook in picture.outlooks[:1]:
        ahead = outlook.forecast.to_frame().filter(regex="^(count|rt)").add_prefix("forecast_")
        rows = rows.join(ahead, how="outer")
    rows = rows.assign(location=shown.name, counted=shown.counted)
    text = files.table_text(files.with_delays(rows, shown.fit.generation, shown.fit.delay))
    return _name(shown, "csv"), text.encode()


def figure(state: State) -> tuple[str, bytes]:
    picture, image = _on_show(state), io.BytesIO()
    draw(picture).savefig(image, format="png", dpi=200, facecolor="white")
    return _name(picture.estimate, "png"), image.getvalue()


DOWNLOADS = {
    REPORT: report,
    TABLE: latest,
    "Download this place by day (CSV)": table,
    "Download figure (PNG)": figure,
}


def draw(picture: Picture) -> Figure:
    """`Fit.plot` of the days on show and their forecast, under the place and what is counted."""
    estimate, fit = picture.estimate, picture.estimate.fit
    past = picture.part(estimate.table)
    past = past if past["rt"].count() > 1 else estimate.table
    counts = fit.counts.loc[past.index[0] : past.index[-1]]
    first = Panel(counts, past["fitted"].reindex(counts.index), fit.kind, fit.parts.weekly)
    fan = picture.part(picture.future)
    shaded = fit.realtime and len(fan) < 2  # The newest days' shade has the forecast's colour.
    drawn = draw_fit(past, [first], fit.parts.labels, shaded, 0.95, False, None)
    what = ": ".join(dict.fromkeys([estimate.name, estimate.counted]))
    drawn.suptitle(f"{style.literal(what)}\n{fit.parts.labels['method']}")
    if len(fan) > 1:
        _add_forecast(drawn, fan, past.index.union(fan.index))
    return drawn


def _add_forecast(drawn: Figure, fan: pd.DataFrame, days: pd.Index) -> None:
    for axes, name in ((drawn.axes[0], "count"), (drawn.axes[-1], "rt")):
        (low, high), ends = axes.get_ylim(), (fan[f"{name}_lower"], fan[f"{name}_upper"])
        axes.fill_between(fan.index, *ends, color=FUTURE, alpha=0.25, linewidth=0)
        axes.plot(fan.index, fan[name], color=FUTURE, label="Forecast, 95% interval")
        # The far corner of a wide fan would flatten all else.
        high = max(high, 1.05 * fan[name].max())
        axes.set_ylim(min(low, ends[0].min()), min(max(high, ends[1].max()), 2 * high))
        style.tidy(axes, days)
        style.legend(axes)


def _on_show(state: State) -> Picture:
    if state.picture is None:
        raise cr.InputError("There is no estimate to download yet.")
    return state.picture


def _name(shown: Estimate, suffix: str) -> str:
    counted = shown.fit.parts.counts.pathogen or shown.analysis.counted
    return file_name("rt", shown.name, counted, shown.fit, suffix)
