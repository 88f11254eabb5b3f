"""The few lines that describe an estimate in a notebook or a terminal."""

from html import escape

import numpy as np
import pandas as pd

from convrt_nb.delays import Delay
from convrt_nb.estimation.methods import find_method
from convrt_nb.model.arrays import Flags, Ints
from convrt_nb.model.joint.outlook import Outlook
from convrt_nb.model.joint.prior import usual_priors
from convrt_nb.model.observation.kinds import LEVEL
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Curves, Settings
from convrt_nb.series.calendar import describe, describe_some
from convrt_nb.series.completeness import describe_shares
from convrt_nb.series.parts import FitParts
from convrt_nb.series.record import Record


def labels(
    method: str,
    generation: Delay,
    delay: Delay,
    settings: Settings,
    outlook: Outlook | None,
    record: Record,
) -> dict[str, str]:
    """What every summary and figure says of how an estimate was made."""
    model = find_method(method if outlook is None else "joint").title
    if outlook is not None:
        usual = usual_priors(settings.realtime, record.counts.kind, settings.has_effects)
        model += f" ({outlook.prior})" * bool(settings.smoothness or settings.priors != usual)
        model += " and depletion" * (settings.population is not None) + ", pooled" * outlook.pooled
    elif settings.realtime and "tail" in find_method(method).takes:
        tail = "a constant tail" if settings.tail == "constant" else "the paper's taper"
        model += f" {'and' if ' with ' in model else 'with'} {tail}"
    if settings.covariates is not None:
        count = len(settings.covariates.names)
        model += f", with {count} covariate{'s' * (count > 1)}"
    if record.streams:
        model += f", of {1 + len(record.streams)} series"
    delays = f"generation interval {generation}; delay to report {delay}"
    delays += "".join(f"; delay of {each.name} {each.described}" for each in record.streams)
    infections = "Infections" if settings.imported is None else "Local infections"
    if record.counts.kind != "count":
        infections += f" that the {record.counts.kind}s imply"
    elif not settings.ascertained:
        infections += " that get reported"
    return {
        "model": model,
        "method": f"{model}, {'in real time' if settings.realtime else 'in retrospect'}",
        "delays": delays,
        "assumed": f"{delays}. Model: {model}",
        "infections": infections,
    }


def describe_stretches(index: pd.Index, days: Flags) -> str:
    """The first few runs of marked days and the last such day, for a message."""
    edges = np.flatnonzero(np.diff(days, prepend=False, append=False)).reshape(-1, 2)
    runs = [" to ".join(dict.fromkeys(map(describe, index[[a, b - 1]]))) for a, b in edges[:4]]
    more = f" and {len(edges) - 4} more up to {describe(index[days][-1])}" if len(edges) > 4 else ""
    return ", ".join(runs) + more


def describe_fit(parts: FitParts, frame: pd.DataFrame, last: pd.Series) -> dict[str, str]:
    """Headings and their text, from `Fit.to_frame`, `Fit.latest` and what went into them."""
    labels, counts, settings, curves = parts.labels, parts.counts, parts.settings, parts.curves
    kind = "weekly totals" if counts.step == 7 else "counts"
    kind = "totals" if np.median(counts.reports.span) > 7 else kind
    kind = kind if counts.kind == "count" else f"{'weekly ' * (counts.step == 7)}{counts.kind}s"
    source = f" ({counts.name})" if counts.name else ""
    lines = {
        "Method": labels["method"],
        "Data": f"{len(counts.reports.counts):,} {kind}{source}, "
        f"{describe(frame.index[0])} to {describe(frame.index[-1])}",
    }
    for number, stream in enumerate(parts.record.streams):
        heading = "Stream" + f" {number + 1}" * (len(curves.streams) > 1)
        reports, own = counts.reports.streams[number].reports, curves.streams[number]
        lines[heading] = _stream(stream.name, reports, own, frame.index)
    lines["Delays"] = labels["delays"]
    if counts.notes:
        lines["Read as"] = "; ".join(counts.notes)
    lines["Highest Rt"] = _highest(frame)
    band = f"95% band {last.lower:.2f} to {last.upper:.2f}; trend: {last.trend}"
    band = "this method has no valid band" if np.isnan(last.lower) else band
    lines["Latest Rt"] = f"{last.rt:.2f} on {describe(last.name)} ({band})"
    lines["Latest Rt"] += _age(frame, last, np.flatnonzero(counts.reports.observed))
    if counts.caveat:
        lines["Latest Rt"] += f". {counts.caveat}"
    lines["Trust"] = f"{last.trust}: {last.caveat}" if last.caveat else last.trust
    lines |= _effects(parts)
    lines["Unreliable days"] = f"{(~frame['reliable']).sum():,} of {len(frame):,}"
    if np.any(curves.missed):
        missed = describe_stretches(frame.index, np.broadcast_to(curves.missed, len(frame)))
        lines["Lack of fit"] = f"it misses the {counts.kind}s of {missed}"
    if len(outliers := counts.reports.last_day[np.flatnonzero(curves.weights < np.float64(0.5))]):
        when = describe_some(frame.index[outliers])
        lines["Outliers"] = f"little weight on the {counts.kind} of {when}"
    if (outlook := parts.outlook) is not None and settings.smoothness is None:
        chosen = "mostly " * (len(settings.priors) > 1)
        fades = f"growth fades, by half in about {outlook.half_life:.0f} days"
        lines["Prior"] = f"{chosen}{outlook.prior}; {fades}"
    elif curves.smoothness is not None:
        how = "given" if settings.smoothness else f"tuned by {settings.tuning}"
        freedom = f"; {curves.edf:.1f} degrees of freedom" if curves.edf else ""
        lines["Smoothness"] = f"{curves.smoothness:.3g} ({how}){freedom}"
    if outlook is not None and settings.population is not None:
        share = outlook.infections.sum() / settings.population
        lines["Population"] = f"{settings.population:,.0f}, of whom {share:.1%} were infected"
        lines["Population"] += f" in the last {len(outlook.infections)} days"
        lines["Population"] += ", if every infection is counted" * (not settings.ascertained)
    if curves.tail_penalty is not None:
        how = "tuned" if settings.tail_penalty is None else "given"
        lines["Tail penalty"] = f"{curves.tail_penalty:.3g} ({how})"
    if counts.completeness is not None and (shares := counts.reports.completeness) is not None:
        lines["Backfill"] = f"newest count taken as {shares[-1]:.0%} complete"
    if (week := parts.last_week(0.95)) is not None:
        show = counts.show
        lines["Nowcast"] = (
            f"{show(week['count'])} in the seven days to {describe(week.name)} (95% interval "
            f"{show(week.count_lower)} to {show(week.count_upper)}); {show(week.reported)} reported"
        )
    if counts.declared is not None and len(counts.declared):
        lines["Completeness"] = f"as given: {describe_shares(counts.declared)}"
    lines["Noise"] = _noise(curves, counts.reports)
    return lines


def _effects(parts: FitParts) -> dict[str, str]:
    lines, jumps, table = {}, len(parts.settings.jumps), parts.effects(0.95)
    shared = ", in all pooled locations" * bool(parts.outlook and parts.outlook.pooled)
    for number, (name, *values) in enumerate(table.itertuples()):
        # An effect of one small unit needs more digits to show.
        digits = int(np.clip(1 - np.log10(np.nanmax(np.abs(np.log(values))) + 1e-9) // 1, 2, 8))
        ratio, lower, upper = (f"{value:,.{digits}f}" for value in values)
        interval = (
            "no valid interval" if np.isnan(values[1]) else f"95% interval {lower} to {upper}"
        )
        interval += ", which includes no change" * bool(values[1] <= 1 <= values[2])
        each = f" for each unit{shared}" * (number >= jumps)
        heading = "Effect" + f" {number + 1}" * (len(table) > 1)
        lines[heading] = f"{name}: Rt × {ratio}{each} ({interval})"
    return lines


def _stream(name: str, reports: Reports, curves: Curves, index: pd.Index) -> str:
    first, last = map(describe, index[reports.last_day[[0, -1]]])
    ratio = curves.ratio[reports.covered]
    apart = np.broadcast_to(curves.missed, len(index))
    return (
        f"{name}: {len(reports.counts):,} {reports.measure.kind}s, {first} to {last}; "
        f"{_noise(curves, reports)}; its ratio varies {ratio.max() / ratio.min():,.1f}-fold"
        + (f", and it disagrees over {describe_stretches(index, apart)}" if apart.any() else "")
    )


def _noise(curves: Curves, reports: Reports) -> str:
    effects = np.ones(7) if curves.weekday_effects is None else curves.weekday_effects
    weekday = f"weekday effects {effects.min():.2f} to {effects.max():.2f}"
    scatter = f", and an sd of {curves.scatter:.0%} of each count" * (curves.scatter >= 0.005)
    weekday = weekday if effects.std() else "no weekday effects"
    if reports.measure.is_level:
        sd = np.sqrt(curves.dispersion / LEVEL + curves.scatter**2)
        return f"an sd of {sd:.0%} of a typical {reports.measure.kind}; {weekday}"
    return f"dispersion {curves.dispersion:.1f}{scatter}; {weekday}"


def _highest(frame: pd.DataFrame) -> str:
    """The peak of the reliable days, and any higher one that was passed over."""

    def peak(rt: pd.Series) -> str:
        return f"{rt.max():,.2f} on {describe(rt.idxmax())}"

    rt, reliable = frame["rt"], frame["rt"][frame["reliable"]]
    if not len(reliable):
        return f"{peak(rt)}, but no day is reliable"
    if round(rt.max(), 2) > round(reliable.max(), 2):
        return f"{peak(reliable)}, of the reliable days; {peak(rt)}, which is not one"
    return peak(reliable)


def _age(frame: pd.DataFrame, last: pd.Series, covered: Ints) -> str:
    """What a reader must know before quoting the latest Rt as today's."""
    behind = len(frame) - 1 - frame.index.get_indexer(pd.Index([last.name]))[0]
    if not behind:
        return ""
    unseen = behind - np.count_nonzero(covered >= len(frame) - behind)
    gaps = f"the counts cover only {behind - unseen} of those days, so " if unseen else ""
    return (
        f". That is {behind} day{'s' * int(behind > 1)} before the series ends: "
        f"{gaps}too few of the later infections are in the counts"
    )


def as_text(lines: dict[str, str]) -> str:
    width = max(map(len, lines))
    return "\n".join(f"{heading:<{width}}  {text}" for heading, text in lines.items())


def as_html(lines: dict[str, str]) -> str:
    # A dollar sign of the user's must not open a formula, in the book or in JupyterLab.
    rows = "".join(
        f'<tr><th style="text-align:left">{heading}</th><td style="text-align:left">'
        f"{escape(text).replace('$', '<span>$</span>')}</td></tr>"
        for heading, text in lines.items()
    )
    return f'<table class="dataframe tex2jax_ignore mathjax_ignore">{rows}</table>'
