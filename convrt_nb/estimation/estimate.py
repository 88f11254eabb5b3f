"""Estimate Rt from dated counts, in retrospect or in real time."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from convrt_nb.delays import Delay
from convrt_nb.delays.limits import MAX_DELAY
from convrt_nb.delays.matching import warn_of_delay, warn_of_mismatch
from convrt_nb.errors import warn
from convrt_nb.estimation.methods import MethodName, find_method
from convrt_nb.estimation.options import (
    Bands,
    Link,
    Options,
    Priors,
    RealtimeBands,
    Rule,
    Tail,
    TailRule,
    refuses_other_keywords,
)
from convrt_nb.estimation.residuals import checked
from convrt_nb.estimation.result import Fit
from convrt_nb.estimation.streams import Stream, joined
from convrt_nb.estimation.summary import labels
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.uncertain_delays import spread_from_delays
from convrt_nb.model.convrt.conformal import CONFORMAL
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.pooling import Member
from convrt_nb.model.realtime import Memo, RealtimeFit
from convrt_nb.model.tuning import TunedFit
from convrt_nb.series.covariates import require_distinct
from convrt_nb.series.parts import FitParts
from convrt_nb.series.record import Record
from convrt_nb.series.types import Columns, Completeness, Days, Gaps, Kind, Numbers, Weekday
from convrt_nb.series.vintages import Vintages, is_vintages


@refuses_other_keywords(realtime=False)
def estimate(
    counts: Numbers,
    generation: Delay,
    delay: Delay,
    *,
    method: MethodName = "convrt",
    smoothness: float | None = None,
    tuning: Rule = "auto",
    weekday: Weekday = "auto",
    ascertainment: float | Numbers | None = None,
    imported: Numbers | None = None,
    jumps: Days | None = None,
    exclude: Days | None = None,
    gaps: Gaps | None = None,
    bands: Bands | None = None,
    seed: int = 0,
    knot_spacing: int | None = None,
    link: Link = "log",
    order: int | None = None,
    window: int | None = None,
    completeness: Completeness | None = None,
    prior: Priors | None = None,
    population: float | None = None,
    kind: Kind = "count",
    total: Numbers | None = None,
    streams: Sequence[Stream] | None = None,
    covariates: Columns | None = None,
) -> Fit:
    """Estimate Rt in retrospect. For the newest days, use `estimate_realtime`.

    Parameters
    ----------
    counts
        A Series on dates, or a list or array, which is indexed by day number. Counts seven days
        apart are weekly totals, dated by the week's last day. ``NaN`` or an absent date is an
        unobserved day; zero is an observation.
    generation
        The generation interval g.
    delay
        The delay π from infection to report.
    method
        One of `METHODS`.
    smoothness
        λ, the weight of the penalty on Rt's roughness. ``None`` tunes it.
    tuning
        How λ is tuned: ``"reml"``, or the paper's five-fold cross-validation with the ``"min"``
        or the ``"1se"`` rule. ``"auto"`` is the method's default, which is REML for ConvRt.
    weekday
        Whether to fit weekday effects. ``"auto"`` fits them if a test finds them.
    ascertainment
        ρ, the share of infections that are reported, by date of report: a number, one value for
        each count, or a dated Series. A constant scales the infections and leaves Rt unchanged.
    imported
        Cases that were infected elsewhere, dated as the counts are. They infect others but have no
        local cause, so ``counts`` must hold only the local ones. A day with no value had none.
    jumps
        Dates on which Rt is known to have jumped, each the first day of the new regime. Rt steps
        there and carries on its trend. `Fit.effects` gives the size of each step.
    exclude
        Dates whose counts are left out.
    gaps
        What a day with no count stands for. ``"unobserved"``: nothing is known of it.
        ``"summed"``: its reports are in the next count. ``"zero"``: it had none. If not given,
        such days are unobserved, with a warning where they look like one of the others.
    bands
        For ConvRt: ``"bias_aware"`` (the default), the paper's ``"sandwich"``, which leaves out
        the bias of smoothing, or ``"bayesian"``, which is φH⁻¹.
    seed
        For whatever is simulated, such as a simultaneous band.
    knot_spacing
        Days between the knots of the splines. If not given it is 5, or down to 2 for a series
        of under 60 days.
    link
        Whether stage 1's spline is for the log of the infections, or for the infections.
    order
        The differences that a trend filter penalises; 4 if not given.
    window
        The days in a window of ``"cori"``, ``"wallinga_teunis"`` or ``"richardson_lucy"``.
    completeness
        The share of its final value that each of the newest counts has so far: a dict or a Series
        by date, or one number for the last count. Unlike ascertainment, it does not carry on into
        a forecast.
    prior
        For the joint model: a `Prior`, the name of one of `PRIORS`, or a list of them, which the
        counts then weigh.
    population
        For the joint model: the number of people who can be infected. Each infection leaves one
        fewer, which lowers Rt and bounds a forecast. The infections are the counts over the
        ``ascertainment``, so give that too, as a true share and not just a relative one.
    kind
        What the values are: ``"count"``; ``"share"``, such as of emergency visits, where a weekly
        one is the week's average; or ``"concentration"``, such as in wastewater, where each is one
        day's level and 0 is below the limit of detection. The last two may be on any scale. They
        are fitted by the joint model, and results are in their units.
    total
        What each count is out of, such as the tests behind the positives. The count over its total
        is then what follows the infections.
    streams
        Other series of the same epidemic, each a `Stream`. The joint model fits one Rt to all.
    covariates
        Dated columns that act on log Rt beside its smooth part, such as a measure (0 or 1) or
        mobility. They are dated by the day on which they act on transmission, not by the day of
        report. The joint model runs, and `Fit.effects` gives the factor on Rt for one unit of each.
        Each needs a value on every day of the counts, and later rows are used by forecasts.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the counts, the delays or a setting cannot be used.

    References
    ----------
    Goldwasser, Tibshirani and Bilinski, *Fast, Frequentist Estimation of Epidemic Reproduction
    Numbers*.

    Examples
    --------
    >>> from convrt_nb import FLU
    >>> fit = estimate([100] * 60, FLU.generation, FLU.delay)
    >>> round(float(fit.rt.iloc[30]), 3)
    1.0
    """
    options = Options.among(locals(), realtime=False)
    return fit_checked(check_counts(counts, options), generation, delay, options)


@refuses_other_keywords(realtime=True)
def estimate_realtime(
    counts: Numbers | pd.DataFrame,
    generation: Delay,
    delay: Delay,
    *,
    method: MethodName = "convrt",
    smoothness: float | None = None,
    tuning: Rule = "auto",
    weekday: Weekday = "auto",
    ascertainment: float | Numbers | None = None,
    imported: Numbers | None = None,
    jumps: Days | None = None,
    exclude: Days | None = None,
    gaps: Gaps | None = None,
    bands: RealtimeBands | None = None,
    seed: int = 0,
    knot_spacing: int | None = None,
    link: Link = "log",
    order: int | None = None,
    window: int | None = None,
    tail_penalty: float | None = None,
    tail: Tail = "auto",
    tail_tuning: TailRule = "auto",
    backfill: bool = True,
    completeness: Completeness | None = None,
    prior: Priors | None = None,
    population: float | None = None,
    kind: Kind = "count",
    total: Numbers | pd.DataFrame | None = None,
    streams: Sequence[Stream] | None = None,
    covariates: Columns | None = None,
) -> Fit:
    """Estimate Rt up to the day of the last count, with a band that allows for the edge.

    Most infections of the last days have not been reported yet, so Rt there is partly an
    extrapolation. By default the estimate is therefore not ConvRt's but the joint model's, whose
    Gaussian-process prior says how Rt goes on. ``tail="linear"`` is the paper's method.
    `Fit.model` names the one that ran.

    Parameters
    ----------
    counts
        As for `estimate`; or a frame of vintages from `read_vintages`, to fit the newest one.
    generation, delay, method, weekday, ascertainment, completeness, imported, jumps, exclude, gaps
        As for `estimate`.
    seed, order, window, population, kind, covariates
        As for `estimate`.
    total
        As for `estimate`. With vintages, give the totals as they stand in the newest one. Late
        reports are missing from both, so no backfill is allowed for.
    streams
        As for `estimate`. If one is ahead of the first series, Rt goes on to its last value.
        Nowcasts and forecasts are of the first series.
    prior
        As for `estimate`. By default the counts weigh ``"seasonal"`` against ``"steady"``, and in
        the first 24 days also ``"outbreak"``.
    smoothness
        With the paper's tails, ConvRt's λ. In the joint model, λ replaces the prior by one in
        which log Rt changes by about 1/√λ a day.
    tuning, knot_spacing, link
        As for `estimate`. They are ConvRt's, so with the joint model they give a warning.
    tail_penalty
        γ, the weight of the tapered penalty on Rt's daily steps: 0 carries the trend on, and a
        large value flattens it. ``None`` tunes it by forward validation.
    tail
        ``"fading"``, the joint model, in which growth fades; the paper's ``"linear"``, with its
        taper; or its ``"constant"``, which holds Rt flat over the last knot interval and has no
        taper unless ``tail_penalty`` is given. ``"auto"`` is fading, unless ``tail_penalty`` or
        ``tail_tuning`` is given.
    tail_tuning
        How γ is tuned: the paper's ``"min"`` or ``"1se"`` rule, or ``"auto"``, which weighs the
        validation errors against a prior.
    bands
        ``"wald"`` is the model's own band, from one fit. ``"conformal"`` (the default with the
        paper's tails) and ``"studentized"`` are calibrated on how the estimates of up to 45
        earlier days, or weeks, were revised. The paper's tails also take the bands of `estimate`.
    backfill
        With vintages, whether to allow for the newest counts being incomplete.

    Returns
    -------
    Fit
    """
    options = Options.among(locals(), realtime=True)
    return fit_checked(check_counts(counts, options), generation, delay, options)


def check_counts(
    counts: Numbers | pd.DataFrame | Vintages, options: Options, strict: bool = True
) -> Record:
    """The checked counts, with any vintages and streams. ``strict`` is as for `joined`."""
    if options.realtime and isinstance(counts, pd.DataFrame) and is_vintages(counts):
        counts = Vintages.of(counts)
    given = options.ascertainment, options.exclude, options.gaps
    record = Record.of(
        counts,
        *given,
        backfill=options.backfill,
        completeness=options.completeness,
        kind=options.kind,
        total=options.total,
    )
    return joined(record, options.streams, options.backfill, strict)


def fit_checked(
    record: Record,
    generation: Delay,
    delay: Delay,
    options: Options,
    memo: Memo | None = None,
    shared: Member | None = None,
) -> Fit:
    """Tune and fit checked counts. Calls that share a ``memo`` share their earlier vintages."""
    counts = record.counts
    settings, method = options.settings(counts, generation, delay), options.method
    if shared is None:  # In a pool, the other locations may tell them apart.
        require_distinct([(settings, counts)])
    warn_of_mismatch(counts.pathogen, generation, delay)
    warn_of_delay(counts.measured, counts.kind, delay)
    if counts.short_together:
        warn(counts.short_together)
    build = partial(Joint, shared=shared) if options.joint else find_method(method).build
    own: Memo = {}
    tail_criteria = None
    if options.realtime:
        now = RealtimeFit(counts.reports, settings, build, own if memo is None else memo)
        conformal = settings.bands in CONFORMAL
        curves = now.with_conformal_band(record.reports_on) if conformal else now.curves
        tail_criteria = now.tail_criteria
        tuned: TunedFit = now
    else:
        tuned = TunedFit(counts.reports, settings, build)
        curves = tuned.curves
    doubts = generation.standard_errors, delay.standard_errors
    if any(doubts[0] + doubts[1]):
        # A shared course holds only for the delays that it was learnt with.
        alone = tuned if shared is None else TunedFit(counts.reports, settings, Joint)
        spread = spread_from_delays(alone.assuming, settings, *doubts, MAX_DELAY)
        curves = spread.added_to(curves)
    own.clear()
    if settings.smoothness is None and hasattr(tuned.estimator, "grid"):
        _warn_if_rough(curves.smoothness, tuned.estimator.grid)
    outlook = tuned.estimator.outlook if isinstance(tuned.estimator, Joint) else None
    curves = checked(curves, record, settings, "joint" if outlook else method)
    words = labels(method, generation, delay, settings, outlook, record)
    parts = FitParts(record, settings, curves, outlook, words)
    return Fit(method, generation, delay, parts, tuned.estimator, tail_criteria)


def _warn_if_rough(smoothness: float | None, grid: Floats) -> None:
    """The criteria are nearly flat at the rough end, so all of the grid's first eighth counts."""
    if smoothness is not None and smoothness <= grid[len(grid) // 8 - 1]:
        warn(
            f"Tuning chose a smoothness of {smoothness:.3g}, at the rough end of its grid. That "
            "happens with counts that were smoothed or have correlated errors, and when Rt "
            "jumps. Look at the plot, and consider setting smoothness or jumps yourself."
        )
