"""What the Explorer draws of an estimate: the panels, the readout and the values on hover."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.delays.matching import preset_of
from convrt_nb.plots.stretches import without_empty_stretches
from convrt_nb.plots.style import rt_limits
from convrt_nb.report import briefing, words
from convrt_nb.report.units import Units
from convrt_nb.series.parts import NOWCAST_COLUMNS
from convrt_nb.widgets import kit
from convrt_nb.widgets.explorer import outlook
from convrt_nb.widgets.explorer.analysis import Analysis
from convrt_nb.widgets.explorer.fields import EVERYTHING, PRESETS, VIEWS
from convrt_nb.widgets.explorer.outlook import Outlook
from convrt_nb.widgets.kit.mode import building_site
from convrt_nb.widgets.overview.takeaway import (
    count_fan,
    count_nowcast,
    effects,
    rt_fan,
    value_axis,
)

Span = tuple[pd.Timestamp, pd.Timestamp]
_OTHER = palette.OTHERS[5]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit, with the counts of every date and the warnings that came with them."""

    analysis: Analysis
    fit: cr.Fit
    counts: pd.Series
    warnings: tuple[str, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        nowcast = self.fit.parts.past(0.95)[NOWCAST_COLUMNS]
        return without_empty_stretches(self.fit.to_frame()).join(nowcast)

    def outlooks(self, transmission: float) -> tuple[Outlook, ...]:
        """The forecast and, if transmission changes, the what-if."""
        what_if = () if transmission == 1 else (Outlook.of(self.fit, transmission),)
        return self._forecast, *what_if

    @cached_property
    def _forecast(self) -> Outlook:
        return Outlook.of(self.fit, 1.0)

    @property
    def units(self) -> Units:
        return briefing.units_of(self.fit)

    @property
    def name(self) -> str:
        """The place, and whether it is simulated."""
        name = self.fit.counts.name or f"Your {self.units.plural}"
        return f"{name}{' (simulated)' * (self.analysis.truth is not None)}"

    @property
    def counted(self) -> str:
        return briefing.subject(self.fit) or self.analysis.counted


@dataclass(frozen=True, eq=False)
class Picture:
    """One view of an estimate.

    ``outlooks`` are the forecast and then the what-if, as far as they are on show. ``other`` is
    the table of a second curve, and ``label`` its name. ``notes`` say what could not be drawn.
    """

    estimate: Estimate
    show: str | Span
    outlooks: tuple[Outlook, ...] = ()
    capacity: float = 0.0
    label: str = ""
    other: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> list[str]:
        """Those of the estimate and of what is forecast from it."""
        return [*self.estimate.warnings, *outlook.warnings(self.outlooks), *self.notes]

    def code(self) -> str:
        """Python that gives the same numbers."""
        return self.estimate.analysis.code(outlook.code(self.outlooks, self.capacity))

    def frame(self, held: tuple[float, float] | None) -> kit.Frame:
        """Rt above the counts. The axis of Rt keeps `held` limits if the curve fits them."""
        panels = [self._rt_panel(held), self._count_panel()]
        estimate, units = self.estimate, self.estimate.units
        ahead = outlook.readout(self.outlooks, self.capacity, units)
        readout = "\n".join([self._readout(), *effects(estimate.fit), *ahead])
        table = outlook.table(self.outlooks, units)
        return kit.Frame(panels, readout, table=table, result=estimate.fit)

    def values(self) -> tuple[pd.Index, list[str]]:
        """The days on show that have a count or a forecast, and what to say of each."""
        parts = [self.part(self.estimate.table), self.part(self.future)[1:].add_prefix("next_")]
        parts += [self.part(self.other).add_prefix("other_")]
        parts += [self.part(each.fan[1:]).add_prefix("if_") for each in self.outlooks[1:]]
        rows = pd.concat([parts[0].drop(columns="count"), *parts[1:]], axis=1, sort=True)
        counts = self.estimate.counts.loc[slice(*self._days)]
        days = counts.index.union(parts[1].index)
        rows = rows.reindex(days).assign(count=counts)
        return days, [
            self._say(day, row) for day, row in zip(days, rows.to_dict("records"), strict=True)
        ]

    def _say(self, day: pd.Timestamp, row: dict[str, float]) -> str:
        def has(name: str) -> bool:
            return math.isfinite(row.get(name, math.nan))

        def ranged(name: str, low: str, high: str, number: Callable[[float], str]) -> str:
            return number(row[name]) + f" ({number(row[low])} to {number(row[high])})" * has(low)

        units = self.estimate.units
        lines = ["Week to " * units.weekly + words.day(day)]
        if has("count"):
            fitted = f", fitted {units.show(row['fitted'])}" * has("fitted")
            lines += [f"{units.kind.capitalize()} {units.show(row['count'])}{fitted}"]
        if has("nowcast"):
            lines += [f"Nowcast {ranged('nowcast', 'nowcast_lower', 'nowcast_upper', units.show)}"]
        if has("rt"):
            doubt = "" if row["reliable"] else ", unreliable"
            lines += [f"Rt {ranged('rt', 'lower', 'upper', words.rt)}{doubt}"]
        for what, prefix in (("Forecast", "next_"), ("What-if", "if_")):
            for noun, name, number in ((units.kind, "count", units.show), ("Rt", "rt", words.rt)):
                if has(name := prefix + name):
                    lines += [
                        f"{what} {noun} {ranged(name, f'{name}_lower', f'{name}_upper', number)}"
                    ]
        if has("other_rt"):
            count = units.show(row["other_count"])
            lines += [f"{self.label}: {units.kind} {count}, Rt {words.rt(row['other_rt'])}"]
        return "\n".join(lines if len(lines) > 1 else [*lines, f"No {units.kind}"])

    @property
    def future(self) -> pd.DataFrame | None:
        """The fan of the forecast, if one is on show."""
        return self.outlooks[0].fan if self.outlooks else None

    @cached_property
    def _days(self) -> Span:
        if not isinstance(self.show, str):
            return self.show
        table, counts = self.estimate.table, self.estimate.counts
        first, last = table["count"].first_valid_index(), table["count"].last_valid_index()
        first = max(table.index[0], first - pd.Timedelta(days=6))
        if self.show in VIEWS:
            first = max(first, last - pd.Timedelta(days=VIEWS[self.show]))
        elif self.show == EVERYTHING:
            first, last = min(first, counts.index[0]), counts.index[-1]
        return first, last if self.future is None else max(last, self.future.index[-1])

    def part(self, table: pd.DataFrame | None) -> pd.DataFrame:
        """A table's rows for the days on show."""
        if table is None:
            return pd.DataFrame(index=self.estimate.table.index[:0])
        return table.loc[slice(*self._days)]

    def _rt_panel(self, held: tuple[float, float] | None) -> kit.Panel:
        table, truth = self.part(self.estimate.table), self.estimate.analysis.truth
        extra, beside = rt_fan(self.future), []
        if self.other is not None:
            other = self.part(self.other)
            extra.append(kit.line(other["rt"], self.label, _OTHER, dash="dotted"))
            beside.append(other["rt"][other["reliable"]])
        beside += [self.part(each.fan)["rt"] for each in self.outlooks]
        extra += outlook.what_if_marks(self.outlooks, "rt")
        drawn = table.dropna(subset="rt")
        if held is None or not drawn["rt"][drawn["reliable"]].between(*held).all():
            held = rt_limits(drawn, self.estimate.fit.realtime, *beside) if len(drawn) else (0, 2)
        panel = kit.rt_panel(
            table.assign(reliable=table["reliable"] | table["rt"].isna()),
            None if truth is None else truth.reindex(table.index),
            band_label="95% band" if table["lower"].notna().any() else "",
            extra=extra,
        )
        time = self._time_axis("zoom")
        return kit.Panel(panel.marks, time, kit.Axis("Rt", held))

    def _time_axis(self, gesture: str) -> kit.Axis:
        """The site shows only a picture, which cannot be dragged."""
        label = "Date" if building_site() else f"Date (drag across to {gesture})"
        return kit.Axis(label, self._days)

    def _count_panel(self) -> kit.Panel:
        estimate, future = self.estimate, self.future
        counts = estimate.counts.loc[slice(*self._days)]
        fitted = self.part(estimate.table)["fitted"].reindex(counts.index).where(counts.notna())
        fitted = fitted.dropna() if estimate.units.sampled else fitted
        first, last = estimate.table.index[[0, -1]]
        units = estimate.units
        label = units.plural.capitalize() + " (simulated)" * (estimate.analysis.truth is not None)
        left_out = pd.Series((counts.index < first) | (counts.index > last), counts.index)
        shown = self.part(estimate.table)
        top = np.nanmax([counts.max(), fitted.max(), shown["nowcast"].max(), units.counted])
        top = top or estimate.counts.max()
        marks = [
            kit.shade(left_out, "Not fitted" * bool(left_out.any()), palette.OTHERS[2]),
            *count_fan(future),
            *outlook.what_if_marks(self.outlooks, "count"),
            *count_nowcast(shown),
            kit.dots(counts, label, size=4 if len(counts) < 400 else 2.5),
            kit.line(fitted, "Fitted", width=1.6),
        ]
        if self.other is not None:
            other = self.part(self.other)["count"].dropna()
            # A state beside the nation would lie flat along the axis.
            ratio = top / other.max() if other.max() > 0 else 1
            factor = 1 if 1 / 4 < ratio < 4 else float(f"{ratio:.1g}")
            scaled = f"{self.label}{f' ({units.plural} × {factor:g})' * (factor != 1)}"
            marks.append(kit.line(factor * other, scaled, _OTHER, dash="dotted"))
            top = np.nanmax([top, factor * other.max()])
        if future is not None and len(ahead := self.part(future)):
            top = max(top, ahead["count"].max())
            # A far corner, a steep what-if or a high capacity would flatten all else.
            highest = [self.part(each.fan)["count"].max() for each in self.outlooks]
            top = np.clip(max(ahead["count_upper"].max(), *highest, self.capacity), top, 2 * top)
        if self.capacity:
            label = "Capacity" + " (above the plot)" * bool(self.capacity > 1.08 * top)
            marks.append(kit.hline(self.capacity, label))
        return kit.Panel(
            marks,
            self._time_axis("fit those dates"),
            value_axis(units, 1.08 * top),
            height=200,
        )

    def _readout(self) -> str:
        estimate, fit = self.estimate, self.estimate.fit
        latest, analysis = fit.latest(), estimate.analysis
        how = "in real time" if fit.realtime else "in retrospect"
        if fit.realtime and analysis.location:
            how += " with pooling" if analysis.pool else " without pooling"
        text = f"{estimate.name}, {how}: Rt is {latest.rt:.2f} on {words.day(latest.name)}"
        if np.isnan(latest.lower):
            text += "."
        else:
            text += f" (95% band {latest.lower:.2f} to {latest.upper:.2f}; trend: {latest.trend})."
        if latest.trend == "not estimated":
            recent = briefing.recent_counts(fit, latest.name)
            text += f" {words.why_no_trend(latest, recent, estimate.units)}"
        elif latest.caveat:
            text += f" Trust is {latest.trust}: {latest.caveat}."
        if fit.streams:
            text += f" Rt also rests on {' and '.join(fit.streams)}, which the report draws."
        shown = self.part(estimate.table)
        if (rt := shown["rt"][shown["reliable"]].dropna()).size:
            text += f" Its highest reliable value on show is {rt.max():.2f}"
            text += f", on {words.day(rt.idxmax())}."
        if nowcast := words.nowcast(fit.parts.last_week(0.95), 0.95, estimate.units):
            text += f" {nowcast}"
        elif fit.completeness is not None:
            share = fit.completeness.iloc[0]
            text += f" Past revisions suggest that a first report is {share:.0%} complete."
        text += f" Model: {fit.model}."
        return f"{text} Delays: {PRESETS.get(preset_of(fit.generation, fit.delay), 'your own')}."


def blank() -> kit.Frame:
    """What is shown until a file's counts can be read."""
    panels = [
        kit.Panel([], kit.Axis("Date", (0, 1)), kit.Axis(label, (0, 2)), height=height)
        for label, height in (("Rt", 230), ("Counts", 200))
    ]
    return kit.Frame(panels, "There is no estimate yet.")
