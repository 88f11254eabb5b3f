"""The Outbreak widget: small real outbreaks, by each method, with imported cases or without."""

from functools import cache
from typing import TypedDict

import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.errors import collected_warnings, warn
from convrt_nb.estimation.methods import MethodName
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import day_name, time_axis


class _Options(TypedDict, total=False):
    method: MethodName
    smoothness: float
    window: int


OUTBREAKS = {
    "MERS, Saudi Arabia 2014–15": "mers_2014",
    "SARS, Hong Kong 2003": "sars_2003",
    "Smallpox, Kosovo 1972": "smallpox_1972",
    "Measles, Hagelloch 1861": "measles_1861",
    "Flu, Baltimore 1918": "flu_1918",
    "Flu, Pennsylvania school 2009": "flu_2009_pennsylvania",
    "Flu, New York school 2009": "flu_2009_new_york",
}
METHODS: dict[str, _Options] = {
    "ConvRt": {},
    "ConvRt, held smooth": {"smoothness": 1e8},
    "Joint model": {"method": "joint"},
    "Cori, 7-day window": {"method": "cori"},
    "Cori, 3-day window": {"method": "cori", "window": 3},
}
RT_LIMITS = (0.1, 50)
"""The ends of the log axis, for outbreaks whose Rt reaches 10 or more."""
PLAIN_RT_LIMITS = {
    "mers_2014": (0, 3),
    "flu_1918": (0, 3),
    "flu_2009_pennsylvania": (0, 4),
    "flu_2009_new_york": (0, 8),
}
"""The other outbreaks have a plain axis. It holds still as the method changes."""


@example_is_kept
def outbreak() -> kit.Widget:
    """Fit a small real outbreak from `convrt_nb.datasets`, and check the fit against its counts.

    With imports off, every case is taken to be local. Only the MERS data tells the two apart.

    Returns
    -------
    kit.Widget
        Its ``result`` is the `Fit` on show.
    """
    return kit.Widget(
        _draw,
        outbreak=kit.Choice("Outbreak", OUTBREAKS),
        method=kit.Choice("Method", list(METHODS)),
        imports=kit.Toggle("Allow for imported cases"),
    )


_load = cache(cr.datasets.load)


@cache
def _fit(name: str, method: str, apart: bool) -> tuple[cr.Fit, list[tuple[str, type[Warning]]]]:
    data = _load(name)
    counts, imported = data.counts, data.imported
    if imported is not None and not apart:
        counts, imported = counts + imported, None
    with collected_warnings() as doubts:
        fit = cr.estimate(counts, data.generation, data.delay, imported=imported, **METHODS[method])
    return fit, doubts


def _draw(outbreak: str, method: str, imports: bool) -> kit.Frame:
    data = _load(outbreak)
    imported = data.imported if imports else None
    fit, doubts = _fit(outbreak, method, imported is not None)
    for message, category in doubts:  # The remedies that follow are for callers of `estimate`.
        warn(message.split(". ")[0].removesuffix(".") + ".", category)

    table, days = fit.to_frame(), tuple(fit.rt.index[[0, -1]])
    time = time_axis(table.index, days)
    limits, log = PLAIN_RT_LIMITS.get(outbreak, RT_LIMITS), outbreak not in PLAIN_RT_LIMITS
    drawn = table.assign(**table[["rt", "lower", "upper"]].clip(*limits))
    size = 3 if len(table) > 200 else 5
    counts = [
        kit.dots(fit.counts, "Cases" if imported is None else "Local cases", size=size),
        kit.line(fit.fitted, "Fitted", width=1.6),
    ]
    if imported is not None:
        counts.append(kit.dots(imported[imported > 0], "Imported", palette.OTHERS[0], size=5))
    residuals = [
        kit.band([-2, -2], [2, 2], "Where 19 in 20 should lie", x=days, opacity=0.15),
        kit.hline(0),
        kit.dots(fit.residuals, "Pearson residual", size=size),
    ]
    top = 1.15 * max(fit.counts.max(), fit.fitted.max())
    reach = 1.1 * max(fit.residuals.abs().max(), 5)
    band = "95% confidence interval" if method.startswith("ConvRt") else "95% credible interval"
    rt_axis = kit.Axis("Rt (log scale)" if log else "Rt", limits, log=log)
    panels = [
        kit.Panel(kit.rt_panel(drawn, band_label=band).marks, time, rt_axis, height=260),
        kit.Panel(counts, time, kit.Axis("Cases a day", (0, top)), height=170),
        kit.Panel(residuals, time, kit.Axis("Residual", (-reach, reach)), height=150),
    ]
    return kit.Frame(panels, _readout(data, table, imports, limits), result=fit)


def _readout(
    data: cr.datasets.Dataset, table: pd.DataFrame, imports: bool, limits: tuple[float, float]
) -> str:
    rt, peak = table["rt"], table["rt"].idxmax()
    text = f"Rt is above 1 on {(rt > 1).mean():.0%} of days. It peaks at {rt[peak]:.1f} on "
    text += f"{day_name(peak)}{'' if table['reliable'][peak] else ', an unreliable day'}. "
    low, high = limits
    if rt.min() < low:
        text += f"Anything under {low} is drawn at {low}. "
    if rt.max() > high:
        text += f"Anything over {high} is drawn at {high}. "
    if data.imported is None:
        text += "This source marks no case as imported, so the box changes nothing. " * imports
    else:
        treated = "kept apart" if imports else "taken as local"
        text += f"The {data.imported.sum()} imported cases are {treated}. "
    return text + (
        f"The serial interval is assumed to average {data.generation.mean:.1f} days, "
        f"and the incubation period {data.delay.mean:.1f} days."
    )
