"""An estimate of Rt, on the user's dates."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from convrt_nb.checks import one_of, probability_level, whole
from convrt_nb.delays import Delay
from convrt_nb.errors import InputError
from convrt_nb.estimation import residuals, summary
from convrt_nb.estimation.indicators import Verdict, doubling_time, judge
from convrt_nb.estimation.methods import find_method
from convrt_nb.estimation.options import penalty_value
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.draws import draw_curves
from convrt_nb.model.bands.pointwise import NoBand
from convrt_nb.model.bands.simultaneous import bonferroni_level, simulated_level
from convrt_nb.model.bands.uncertain_delays import WidenedBand
from convrt_nb.model.convrt.two_stage import TwoStage
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.outlook import Outlook
from convrt_nb.model.joint.prior import usual_priors
from convrt_nb.model.realtime import Memo, RealtimeFit
from convrt_nb.model.renewal import growth_from_rt
from convrt_nb.model.specification import Criteria, Estimator, Settings
from convrt_nb.model.tuning import fit_at
from convrt_nb.series.parts import NOWCAST_COLUMNS, FitParts
from convrt_nb.series.truth import Truth, align_truth
from convrt_nb.series.types import Transmission

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from convrt_nb.estimation.forecast import Forecast
    from convrt_nb.plots.fit import Panel

Simultaneous = Literal[False, True, "simulated", "bonferroni"]
Drawn = Literal["rt", "infections", "growth_rate"]
MAX_DRAWN = 50_000_000
"""Values in one table of draws."""
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True, eq=False)
class Tuning:
    """How a penalty was chosen.

    Attributes
    ----------
    curve
        One row for each penalty that was tried, one column for each criterion.
    choices
        The penalty that each rule picks on this curve. In a sharp outbreak that can differ from
        a fit with ``tuning="min"`` or ``"1se"``, whose penalty does not give way at bends.
    rule
        The rule that was followed, or ``None`` if the penalty was given.
    """

    curve: pd.DataFrame
    choices: dict[str, float]
    rule: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """An estimate of Rt, from `estimate` or `estimate_realtime`.

    It is immutable: every series and table that it gives is a copy.

    Attributes
    ----------
    method
        The ``method=`` that was asked for. `model` says what ran.
    generation, delay
        The distributions that it assumes.
    parts
        The checked counts and the model's arrays, for code that extends the package. Unlike the
        rest, they are not copies, and they may change from one release to the next.
    """

    method: str
    generation: Delay
    delay: Delay
    parts: FitParts
    _estimator: Estimator
    _tail_criteria: Criteria | None

    @property
    def model(self) -> str:
        """In words, the model that gave every day's Rt."""
        return self.parts.labels["model"]

    @property
    def kind(self) -> str:
        """What the values are: ``"count"``, ``"share"`` or ``"concentration"``."""
        return self.parts.counts.kind

    @property
    def streams(self) -> dict[str, pd.DataFrame]:
        """A table for each stream, by name, with a row a day.

        ``value`` and ``fitted`` are in the stream's units. ``ratio`` is its ratio to the
        infections over the typical one, so it shows the drift.
        """
        return self.parts.streams()

    @property
    def effects(self) -> pd.DataFrame:
        """What each of the ``jumps`` and ``covariates`` does to Rt, a row each.

        ``ratio`` is the factor on Rt, of a jump or of one unit of a covariate: 0.8 is a fall of a
        fifth. ``lower`` and ``upper`` are its 95% interval, which allows for what the smooth part
        of Rt could explain instead. It does not allow for other changes at the same time.
        """
        return self.parts.effects(0.95)

    @property
    def rt(self) -> pd.Series:
        """Rt on each day."""
        return self._series(self.parts.curves.rt, "rt")

    @property
    def infections(self) -> pd.Series:
        """Local infections each day: those that get reported, unless ascertainment was given.

        Shares and concentrations give only their course, which is on the scale of the values.
        """
        return self._series(self.parts.per_infection * self.parts.curves.infections, "infections")

    @property
    def counts(self) -> pd.Series:
        """The counts as they were fitted, each on its last day, with ``NaN`` where unobserved."""
        return self._by_count(self._values, self.parts.counts.name)

    @property
    def fitted(self) -> pd.Series:
        """The model's mean for each of `counts`."""
        return self._by_count(self._fitted, "fitted")

    @property
    def residuals(self) -> pd.Series:
        """Each count less its mean, in standard deviations. A good fit leaves them no pattern."""
        curves, reports = self.parts.curves, self.parts.counts.reports
        measure, fitted = reports.measure, curves.fitted(reports)
        mean, values = np.maximum(fitted, 1), measure.filled(reports.counts, fitted)
        variance = (
            curves.dispersion * mean + (curves.scatter * mean) ** 2 + measure.rounding**2 / 12
        )
        off = mean * np.log(values / fitted) if self.kind == "concentration" else values - fitted
        return self._by_count(self._on_last_days(off / np.sqrt(variance)), "residual")

    @property
    def weekday_effects(self) -> pd.Series:
        """ω, the factor on each weekday's counts; all 1 if none were fitted."""
        effects, index = self.parts.curves.weekday_effects, self.parts.counts.index
        effects = np.ones(7) if effects is None else effects
        if isinstance(index, pd.DatetimeIndex):
            return pd.Series(np.roll(effects, index[0].day_of_week), WEEKDAYS, name="effect")
        return pd.Series(np.roll(effects, index[0]), name="effect").rename_axis("day mod 7")

    @property
    def dispersion(self) -> float:
        """φ, the variance of a typical count over its mean: 1 for Poisson noise."""
        curves, counts = self.parts.curves, self.parts.counts
        mean = float(curves.fitted(counts.reports).mean())
        return counts.unit * (curves.dispersion + curves.scatter**2 * mean)

    @property
    def edf(self) -> float | None:
        """The effective degrees of freedom of the curve, if the method has them."""
        return self.parts.curves.edf

    @property
    def smoothness(self) -> float | None:
        """λ, if the method has one. In the joint model, log Rt changes by about 1/√λ a day."""
        return self.parts.curves.smoothness

    @property
    def tail_penalty(self) -> float | None:
        """γ, in real time, if the method has one.

        The default model has none. There it is a typical γ for these counts, to try in `refit`.
        """
        if self._stands_in and self._convrt.tapered is not None:
            return self._convrt.tapered.typical_tail_penalty(self._convrt.smoothness)
        return self.parts.curves.tail_penalty

    @property
    def half_life(self) -> float | None:
        """In the joint model, the days in which growth is expected to halve, under the prior."""
        return None if self.parts.outlook is None else self.parts.outlook.half_life

    @property
    def realtime(self) -> bool:
        """Whether this is a real-time estimate."""
        return self.parts.settings.realtime

    @property
    def completeness(self) -> pd.Series | None:
        """The `completeness` by lag, in days, that the counts were corrected for, if they were."""
        counts = self.parts.counts
        shares = counts.completeness
        if shares is None and counts.declared is not None:
            lags = counts.reports.last_day[-1] - counts.index.get_indexer(counts.declared.index)
            shares = counts.declared.set_axis(pd.Index(lags, name="lag")).sort_index()
        return None if shares is None else shares.copy()

    @property
    def tuning(self) -> Tuning | None:
        """Each criterion over the grid of λ. Cross-validation is run when first asked for.

        The default real-time model tunes no λ. There this is ConvRt's, and its ``rule`` is None.
        """
        if self._stands_in:
            return _tuning(self._convrt.estimator.criteria(), "smoothness", None)
        rule = "evidence" if isinstance(self._estimator, Joint) else self.parts.settings.tuning
        given = self.parts.settings.smoothness is not None
        return _tuning(self._estimator.criteria(), "smoothness", None if given else rule)

    @property
    def tail_tuning(self) -> Tuning | None:
        """The forward validation of γ. For the default model it is ConvRt's, as `tuning` is."""
        if self._stands_in:
            memo: Memo = {}
            reports, settings = self._convrt.reports, self._convrt.settings
            criteria = RealtimeFit(reports, settings, TwoStage, memo).tail_criteria
            memo.clear()
            return _tuning(criteria, "tail_penalty", None)
        rule = self.parts.settings.tail_tuning if self.parts.settings.tail_penalty is None else None
        return _tuning(self._tail_criteria, "tail_penalty", rule)

    def refit(self, *, smoothness: float | None = None, tail_penalty: float | None = None) -> "Fit":
        """The estimate at another λ or γ. ConvRt repeats neither its deconvolution nor its tuning.

        Conformal bands are calibrated for the tuned penalties, so a refit has the model's own.
        A ``tail_penalty`` puts ConvRt with the paper's taper in the place of the joint model. A
        refit at a new penalty is not pooled.
        """
        settings, estimator, tuned = self.parts.settings, self._estimator, self.smoothness
        joint = isinstance(estimator, Joint) and tail_penalty is None
        method = "joint" if joint else self.method
        given: dict[str, Any] = {}
        for name, value in (("smoothness", smoothness), ("tail_penalty", tail_penalty)):
            if value is not None:
                given[name] = penalty_value(value, name, method == "joint")
                if name not in find_method(self.method).takes:
                    raise InputError(f"method={self.method!r} has no {name}.")
        if "tail_penalty" in given and not self.realtime:
            raise InputError("tail_penalty belongs to real time: use estimate_realtime.")
        if not joint:
            settings = replace(settings, **given)
        elif smoothness not in (None, tuned):
            settings = replace(settings, **given)
            estimator = Joint(self.parts.counts.reports, settings)
        if isinstance(estimator, Joint) and not joint:
            if not self._stands_in:
                raise InputError(
                    "tail_penalty is ConvRt's, which fits only one series of counts, and no "
                    "covariates."
                )
            settings = replace(settings, tail="linear")
            estimator, tuned = self._convrt.estimator, self._convrt.smoothness
        tail_penalty = given.get("tail_penalty", self.parts.curves.tail_penalty)
        curves = fit_at(estimator, settings, given.get("smoothness", tuned), tail_penalty)
        if isinstance(band := self.parts.curves.band, WidenedBand):
            curves = band.spread.added_to(curves)
        outlook = estimator.outlook if isinstance(estimator, Joint) else None
        curves = residuals.checked(curves, self.parts.record, settings, method)
        parts = replace(self._under(settings, outlook), settings=settings, curves=curves)
        return replace(self, parts=parts, _estimator=estimator)

    def nowcast(self, level: float = 0.95) -> pd.DataFrame:
        """The recent counts as they are reported, and as they will finally stand.

        It needs vintages or a ``completeness``. It is drawn from the same posterior as Rt and the
        forecast, so a count of which little is in is filled in by the renewal equation. A
        ``completeness`` is taken as exact.

        Returns
        -------
        DataFrame
            A row for each count that may still change, by its date: ``reported``, the median
            ``count``, and the prediction interval from ``count_lower`` to ``count_upper``.
        """
        self.parts.require_nowcast()
        return self._with_outlook("nowcast").nowcast(level)

    def draws(
        self, n: int = 1000, quantity: Drawn = "rt", *, seed: int | None = None
    ) -> pd.DataFrame:
        """Whole curves that the counts allow: a row a day, and a column for each draw.

        Work out any contrast on each column, and its quantiles are an interval for it. On each day
        the draws agree with the band, and they carry the doubt of an uncertain `Delay`.

        Parameters
        ----------
        n
            How many to draw.
        quantity
            ``"rt"``, ``"infections"`` or ``"growth_rate"``. With the same ``n`` and ``seed``,
            column k of each belongs to the same epidemic.
        seed
            By default the fit's own. Fits of different counts draw independently.

        Raises
        ------
        InputError
            If the method has no draws. ConvRt and the joint model have them.
        """
        one_of(quantity, "quantity", get_args(Drawn))
        parts, n = self.parts, whole(n, "n", 1, MAX_DRAWN // len(self.parts.counts.index))
        if parts.curves.errors is None:
            raise InputError(
                f"method={self.method!r} has no draws: it does not say how the errors of different "
                'days go together. Use method="convrt" or method="joint".'
            )
        seed = whole(parts.settings.seed if seed is None else seed, "seed", 0, 2**128)
        rng = np.random.default_rng([seed, zlib.crc32(parts.counts.reports.counts.tobytes())])
        drawn = draw_curves(parts.curves, parts.settings.generation, quantity, n, rng)
        drawn *= parts.per_infection if quantity == "infections" else 1
        return pd.DataFrame(drawn, parts.counts.index.copy()).rename_axis(columns="draw")

    def forecast(
        self,
        days: int = 28,
        *,
        paths: int = 2000,
        seed: int | None = None,
        transmission: Transmission = 1.0,
    ) -> "Forecast":
        """Run the renewal equation forward from the last count, from the joint model's posterior.

        A retrospective fit of ConvRt's forecasts as `estimate_realtime` would from the same counts.

        Parameters
        ----------
        days
            How far ahead: at most 56. For weekly totals it is rounded up to whole weeks.
        paths
            How many sample paths to draw.
        seed
            For those draws; by default the fit's own.
        transmission
            A what-if: the factor on Rt from the day after the last count, such as 0.8 for a fifth
            less. Or a dated Series of factors, in which a day with none is left as it is. Forecasts
            that differ only in this use the same random numbers, path by path.
        """
        from convrt_nb.estimation.forecast import forecast

        seed = self.parts.settings.seed if seed is None else seed
        return forecast(self._with_outlook("forecast"), days, paths, seed, transmission)

    def to_frame(self, level: float = 0.95, simultaneous: Simultaneous = False) -> pd.DataFrame:
        """One row a day.

        Parameters
        ----------
        level
            The level of the band.
        simultaneous
            ``False`` for a band that covers each day at that level. ``True`` for one that covers
            all days at once, by simulation; ``"bonferroni"`` for the wider Bonferroni band.

        Returns
        -------
        DataFrame
            ``rt``, ``lower``, ``upper``
                The estimate and its band.
            ``band``
                The kind of band on that day.
            ``reliable``
                False where few counts bear on the day (in a gap, under ten a week, or in retrospect
                at the edge), and where the fit misses the counts. In real time the newest days are
                reliable unless the ``trust`` of `latest` is low.
            ``reported``
                The share of the day's infections that could have been reported in the counts.
            ``growth_rate``, ``doubling_time``, ``halving_time``
                Per day, and in days, if Rt stayed as it is. A time is infinite if never reached.
            ``p_growing``, ``trend``
                P(Rt > 1), and the CDC's category for it.
            ``infections``, ``count``, ``fitted``
                As the attributes of those names. ``count`` holds the values, whatever their kind.
            ``infections_lower``, ``infections_upper``, ``growth_rate_lower``, ``growth_rate_upper``
                Intervals that cover each day at that level, or ``NaN`` if the method has none.
        """
        curves, verdict, unit = self.parts.curves, self._verdict, self.parts.per_infection
        pointwise = self._pointwise_level(probability_level(level), simultaneous)
        lower, upper = curves.band.bounds(pointwise)
        of_growth = curves.band.of_growth if isinstance(curves.band, WidenedBand) else curves.band
        rts = np.array([curves.rt, *of_growth.bounds(level)])
        growth, slowest, fastest = growth_from_rt(rts, self.parts.settings.generation)
        fewest, most = (curves.infections_band or NoBand(len(curves.rt))).bounds(level)
        columns = {
            "rt": curves.rt,
            "lower": lower,
            "upper": upper,
            "band": np.array(curves.band.kinds(pointwise)),
            "reliable": verdict.reliable,
            "reported": verdict.reported,
            "growth_rate": growth,
            "doubling_time": doubling_time(growth),
            "halving_time": doubling_time(-growth),
            "p_growing": verdict.p_growing,
            "trend": verdict.trend,
            "infections": unit * curves.infections,
            "count": self._values,
            "fitted": self._fitted,
            "infections_lower": unit * fewest,
            "infections_upper": unit * most,
            "growth_rate_lower": slowest,
            "growth_rate_upper": fastest,
        }
        return pd.DataFrame(columns, index=self.parts.counts.index.copy(), copy=True)

    def latest(self, level: float = 0.95) -> pd.Series:
        """The row of `to_frame` to quote, named by its date.

        In real time that is the day of the last count. In retrospect it is the last day on which
        at least half of the infections could have been reported. The row also has ``trust``, which
        is high, medium or low, and a ``caveat`` that says why. It is ``reliable`` unless
        trust is low.
        """
        day, trust, caveat, *_ = self._verdict
        row = self.to_frame(level).iloc[day]
        return pd.Series([*row, trust, caveat], [*row.index, "trust", "caveat"], name=row.name)

    def plot(
        self, level: float = 0.95, simultaneous: Simultaneous = False, truth: Truth | None = None
    ) -> "Figure":
        """Draw the counts with their fit and any nowcast, each stream, the infections, and Rt.

        ``truth`` is a `Simulation`, or a Series of true Rt, to draw for comparison.
        """
        from convrt_nb.plots.fit import draw_fit

        frame = self.to_frame(level, simultaneous)
        true_rt = None if truth is None else align_truth(truth, frame.index)
        frame = frame.join(self.parts.past(level)[NOWCAST_COLUMNS])
        values, labels = self._panels(), self.parts.labels
        return draw_fit(frame, values, labels, self.realtime, level, simultaneous, true_rt)

    def plot_residuals(self) -> "Figure":
        """Draw the counts with their fit, and the `residuals`, to see what the fit misses."""
        from convrt_nb.plots.fit import draw_residuals

        missed = self._series(np.full(len(self.rt), self.parts.curves.missed), "missed")
        return draw_residuals(self._panels()[0], self.residuals, missed, self.parts.labels)

    def __repr__(self) -> str:
        return summary.as_text(self._summary())

    def _repr_html_(self) -> str:
        return summary.as_html(self._summary())

    def _summary(self) -> dict[str, str]:
        return summary.describe_fit(self.parts, self.to_frame(), self.latest())

    def _with_outlook(self, verb: str) -> FitParts:
        parts = self.parts
        if self.method == "convrt" and not self.realtime:
            settings = replace(parts.settings, realtime=True, smoothness=None)
            usual = [usual_priors(now, self.kind, settings.has_effects) for now in (False, True)]
            if settings.priors == usual[0]:
                settings = replace(settings, priors=usual[1])
            outlook = Outlook.of(Joint(parts.counts.reports, settings).newest())
            parts = self._under(settings, outlook)
        if parts.outlook is None:
            given = f"tail={self.parts.settings.tail!r}" if self.method == "convrt" else None
            raise InputError(
                f"A fit with {given or f'method={self.method!r}'} cannot {verb}: it has no model "
                "of how Rt goes on. Use estimate_realtime with its default method and tail."
            )
        return parts

    def _panels(self) -> list["Panel"]:
        """What to draw of the first series, and of each stream."""
        from convrt_nb.plots.fit import Panel

        counts = self.parts.counts
        panels = [Panel(self.counts, self.fitted, counts.kind, counts.step == 7)]
        for stream, table in zip(self.parts.record.streams, self.streams.values(), strict=True):
            own, values = stream.record.counts, table["value"].rename(stream.name)
            panels.append(Panel(values, table["fitted"], own.kind, own.step == 7, table["ratio"]))
        return panels

    def _under(self, settings: Settings, outlook: Outlook | None) -> FitParts:
        """The parts with another outlook, and with the words for the model that gave it."""
        record = self.parts.record
        labels = summary.labels(self.method, self.generation, self.delay, settings, outlook, record)
        return replace(self.parts, outlook=outlook, labels=labels)

    @property
    def _stands_in(self) -> bool:
        """Whether the joint model ran where ConvRt could have, as it does in real time."""
        plain = self.realtime and self.kind == "count" and not self.parts.record.streams
        plain = plain and self.parts.settings.covariates is None
        return self.method == "convrt" and isinstance(self._estimator, Joint) and plain

    @cached_property
    def _convrt(self) -> RealtimeFit:
        """The paper's real-time method on the same counts."""
        settings = replace(self.parts.settings, tail="linear")
        return RealtimeFit(self.parts.counts.reports, settings, TwoStage, {})

    def _pointwise_level(self, level: float, simultaneous: Simultaneous) -> float:
        one_of(simultaneous, "simultaneous", (False, True, "simulated", "bonferroni"))
        days, errors = len(self.parts.counts.index), self.parts.curves.band.errors
        if not simultaneous:
            return level
        if simultaneous == "bonferroni" or errors is None:
            return bonferroni_level(level, days)
        return simulated_level(errors, level, days, self.parts.settings.seed)

    @cached_property
    def _verdict(self) -> Verdict:
        return judge(self.parts)

    @cached_property
    def _fitted(self) -> Floats:
        counts = self.parts.counts
        return counts.unit * self.parts.curves.on_days(counts.reports, counts.step == 1)

    @property
    def _values(self) -> Floats:
        return self._on_last_days(self.parts.counts.unit * self.parts.counts.reports.counts)

    def _on_last_days(self, values: Floats) -> Floats:
        daily = np.full(len(self.parts.counts.index), np.nan)
        daily[self.parts.counts.reports.last_day] = values
        return daily

    def _series(self, values: Floats, name: str | None) -> pd.Series:
        return pd.Series(values, self.parts.counts.index.copy(), name=name, copy=True)

    def _by_count(self, daily: Floats, name: str | None) -> pd.Series:
        """Every day's value or, for weekly totals, that of each week's last day."""
        step = self.parts.counts.step
        first = self.parts.counts.reports.last_day[0] % step
        return self._series(daily, name).iloc[first + step * (first < step - 1) :: step]


def _tuning(criteria: Criteria | None, name: str, rule: str | None) -> Tuning | None:
    if criteria is None:
        return None
    index = pd.Index(criteria.grid, name=name, copy=True)
    return Tuning(pd.DataFrame(criteria.columns, index, copy=True), dict(criteria.choices), rule)
