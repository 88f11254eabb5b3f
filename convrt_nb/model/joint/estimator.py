"""The joint model's estimate of a whole series, from the posteriors of overlapping windows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import linalg

from convrt_nb.model import renewal
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import PosteriorBand
from convrt_nb.model.imports import imported_infections
from convrt_nb.model.joint.effects import agreed, belief_of
from convrt_nb.model.joint.outlook import Outlook
from convrt_nb.model.joint.pooling import Member
from convrt_nb.model.joint.posterior import ROUGH, Posterior, fit_terms
from convrt_nb.model.joint.prior import IN_REAL_TIME, LASTING, OUTBREAK, Prior, of_smoothness
from convrt_nb.model.joint.sizes import square_root
from convrt_nb.model.joint.terms import JUMP_SD, START_SD, Belief, Terms
from convrt_nb.model.joint.window import HORIZON, MEMORY, Window
from convrt_nb.model.linalg.threads import one_thread
from convrt_nb.model.observation.outliers import outlier_weights
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.observation.weekdays import has_weekday_pattern
from convrt_nb.model.specification import Criteria, Curves, Estimator, Root, Settings

SMOOTHNESS_RANGE = (0.25, 4e8)
"""Beyond these, Rt changes sevenfold in a day, or not at all."""
RECENT = HORIZON
"""The days that a window shares with the next. In real time, older counts are summed by week."""
MOST_COUNTS = 240
"""In a window where each count stands alone. The work grows as the cube of this."""
Noise = tuple[Floats, float, float, float]
"""Of one series: its weekday effects, the sd of a week's error, and the a and s of its kind."""


class Joint(Estimator):
    """The sizes are learnt within the fit, so there is no penalty to tune. A given smoothness λ
    replaces the priors by one in which log Rt changes by 1/√λ a day.

    ``shared`` is the series' place in a pool, and ``behind`` is as for `Window`.
    """

    def __init__(
        self,
        reports: Reports,
        settings: Settings,
        shared: Member | None = None,
        behind: int | None = None,
    ) -> None:
        self._behind = behind if shared is None else shared[1].behind
        if settings.smoothness is not None:
            prior = of_smoothness(settings.smoothness, settings.generation_days)
            settings = replace(settings, priors=(prior,))
        elif settings.priors == IN_REAL_TIME and self._behind is None:
            young = np.ptp(reports.last_day) < LASTING
            settings = replace(settings, priors=(*IN_REAL_TIME, *[OUTBREAK] * int(young)))
        if shared is not None and settings.covariates is not None:
            covariates = replace(settings.covariates, ranges=shared[0].ranges)
            settings = replace(settings, covariates=covariates)
        self.reports, self.settings, self.shared = reports, settings, shared
        series = reports, *(stream.reports for stream in reports.streams)
        self._weights = [outlier_weights(each) for each in series]
        # On the days that only a stream reaches, imports go on as they were.
        ahead = reports.newest - int(reports.last_day[-1])
        imported = imported_infections(settings, reports.days - ahead)
        self._imported = np.pad(imported, (0, ahead), "edge")

    @one_thread()
    def newest(self, rough: float = 1) -> Posterior:
        """The posterior of the last window. Alone, it learns of covariates from the others too."""
        if self.settings.covariates is not None and self._behind is None:
            return next(self._posteriors())
        return self._last(rough)

    def _last(self, rough: float = 1) -> Posterior:
        last, behind = int(self.reports.last_day[-1]), self._behind
        days = self._up_to(last, MEMORY - (behind or 0))
        days = range(days.start, min(last + 1 + HORIZON, self.reports.days))
        window = self._window(days, RECENT, behind)
        if self.shared is None:
            return fit_terms(Terms(window), rough)
        pool, own = self.shared
        return fit_terms(Terms(window, None, pool.without(own)), rough, own.start)

    def criteria(self) -> Criteria:
        """The share of the evidence that each fixed smoothness has, in the last window."""
        grid = 25 * 4.0 ** np.arange(11)
        priors = [of_smoothness(each, self.settings.generation_days) for each in grid]
        shares = weigh(priors, self.reports, self.settings)
        return Criteria(grid, {"evidence": shares}, {"evidence": self.outlook.smoothness})

    @property
    def outlook(self) -> Outlook:
        return self._estimate[1]

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        daily, outlook, edf, noises, effects = self._estimate
        log_rt, sd, infections_sd, log_infections, *log_ratios = daily
        settings, lead, reports = self.settings, self.settings.lead, self.reports
        rt, infections = np.exp(log_rt[lead:]), np.exp(log_infections)
        curves = Curves(
            rt=rt,
            band=PosteriorBand(rt, sd[lead:], self),
            infections=infections[lead:],
            expected=renewal.convolve(infections, settings.delay)[lead:],
            pressure=renewal.convolve(infections + self._imported, settings.generation)[lead:],
            edf=edf,
            smoothness=settings.smoothness or outlook.smoothness,
            infections_band=PosteriorBand(infections[lead:], infections_sd[lead:]),
            errors=self,
            effects=effects,
        )
        streams = []
        for (other, delay, weekday, number), weights in zip(
            reports.streams, self._weights[1:], strict=True
        ):
            ratio = np.exp(log_ratios[number][lead:])
            expected = ratio * renewal.convolve(infections, delay)[lead:]
            seen = replace(curves, expected=expected, pressure=ratio * curves.pressure, ratio=ratio)
            noise = noises.get(number, (np.ones(7), 0.0, 0.0, 0.0))
            streams.append(_observed(seen, other, weights, None if weekday else False, noise))
        noise = outlook.weekdays, outlook.week_sd, outlook.counting_sd, outlook.day_sd
        curves = _observed(curves, reports, self._weights[0], settings.weekday, noise)
        return replace(curves, streams=tuple(streams))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Random errors of log Rt, one a row."""
        errors = np.zeros((count, self.settings.lead + self.reports.days))
        for days, (root, _) in self.roots:
            errors[:, days] += rng.standard_normal((count, root.shape[1])) @ root.T
        return errors

    @cached_property
    @one_thread()
    def roots(self) -> list[Root]:
        """They are large and seldom needed, so the windows are fitted again."""
        roots = []
        for fit, days, say in self._windows():
            *slopes, covariance = fit.curves()
            root = square_root(covariance, 1e-13)
            roots.append((days, say[:, None] * np.array([rows @ root for rows in slopes])))
        return roots

    @cached_property
    @one_thread()
    def _estimate(self) -> tuple[Floats, Outlook, float, dict[int, Noise], Floats]:
        """Log Rt and its sd, the sd of the log infections and they themselves, and each stream's
        log ratio; the outlook; the degrees of freedom; each stream's newest noise; the effects."""
        reports, settings, lead = self.reports, self.settings, self.settings.lead
        # A day that lies in no window, deep in a long gap, has an Rt of 1 and a very wide band.
        guess = np.log(reports.rough_infections(settings.delay, lead, self._weights[0]))
        total = np.full((4 + len(settings.stream_lags), len(guess)), 1e-20)
        sums, outlook, edf, noises = 0 * total, None, 0.0, dict[int, Noise]()
        sums[1:4] = total[1:4] * [JUMP_SD + 0 * guess, START_SD + 0 * guess, guess]
        beliefs = []
        for fit, days, say in self._windows():
            outlook = outlook or Outlook.of(fit, self.shared and self.shared[1])
            # Each window has its own weekday effects, and the newest one's are to serve for all.
            effects = np.array([np.exp(fit.mean[fit.terms.weekdays]), outlook.weekdays])
            shift = np.log(np.divide(*effects[:, reports.last_day % 7].sum(axis=1)))
            curves = fit.log_rt, *fit.sds(), fit.log_infections + shift
            sums[:4, days] += say * np.array(curves)
            total[:4, days] += say
            beliefs.append(belief_of(fit))
            own = fit.mean[fit.terms.effects]
            for position, (number, stream) in enumerate(fit.terms.window.streams.items()):
                log_ratio = stream.log_ratio(own)
                sums[4 + number, days] += say * (np.pad(log_ratio, (lead, 0), "edge") - shift)
                total[4 + number, days] += say
                a, s = fit.terms.noise(fit.sizes.sds, position)
                noises.setdefault(number, (np.exp(own[stream.weekdays]), 0.0, a, s))
            edf += fit.edf * np.average(say[lead:] > 0.5**4)
        assert outlook is not None
        return np.clip(sums / total, -200, 200), outlook, edf, noises, self._effects(beliefs)

    def _effects(self, beliefs: list[Belief]) -> Floats:
        """Each is read from the window that knows it best, or from the pool."""
        beliefs = [self._with_pool(each) for each in beliefs]
        means, variances = np.swapaxes([(b.mean, b.covariance.diagonal()) for b in beliefs], 0, 1)
        best = variances.argmin(axis=0), range(means.shape[1])
        given = self.settings.covariates
        units = np.append(np.ones(len(self.settings.jumps)), given.ranges if given else [])
        return np.array([means[best], np.sqrt(variances[best])]) / np.where(units, units, 1)

    def _with_pool(self, belief: Belief) -> Belief:
        """With what the pool knows of the covariates' coefficients, which come after the jumps'."""
        if self.shared is None:
            return belief
        pool, at = self.shared[0], self.shared[0].covariates
        jumps = slice(len(self.settings.jumps))
        both = linalg.block_diag(belief.covariance[jumps, jumps], pool.covariance[at, at])
        return Belief(np.append(belief.mean[jumps], pool.mean[at]), both)

    def _windows(self) -> Iterator[tuple[Posterior, slice, Floats]]:
        """Each posterior, newest first; its days, lead-in included; and its say on each of them,
        which falls away towards an end at which another window takes over."""
        lead, end = self.settings.lead, np.inf
        for number, fit in enumerate(self._posteriors()):
            days = fit.terms.window.days
            end = days.stop if number else end
            day, start = np.arange(days.start - lead, days.stop), days.start or -np.inf
            say = np.clip(np.minimum(day - start, end - day) / RECENT, 1e-3, 1) ** 4
            yield fit, slice(days.start, lead + days.stop), say * (day >= start)

    def _posteriors(self) -> Iterator[Posterior]:
        """Newest first, and with one value for each effect."""
        if self.shared is not None or not self.settings.has_effects:
            return self._each_alone()
        fits = list(self._each_alone())
        return iter(agreed(fits) if len(fits) > 1 else fits)

    def _each_alone(self) -> Iterator[Posterior]:
        ends, starts = self.reports.last_day, self.reports.last_day + 1 - self.reports.span
        belief = self._with_pool(Belief.usual(self.settings))
        yield (fit := self._last())
        while len(earlier := ends[starts < (first := fit.terms.window.days.start)]):
            end = max(min(first + RECENT, earlier[-1] + RECENT, ends[-1]), earlier[-1] + 1)
            window = self._window(self._up_to(int(end) - 1, MEMORY), 0)
            yield (fit := fit_terms(Terms(window, belief=belief), ROUGH))

    def _up_to(self, last: int, length: int) -> range:
        """The days of a window that ends on a day. It holds at least one count."""
        starts = (self.reports.last_day + 1 - self.reports.span)[self.reports.last_day <= last]
        first = min(max(last + 1 - length, 0), starts[-1])
        if not self.settings.realtime and len(starts) > MOST_COUNTS:
            first = max(first, starts[-MOST_COUNTS])
        return range(first, last + 1)

    def _window(self, days: range, detail: int, behind: int | None = None) -> Window:
        detail = detail if self.settings.realtime else MEMORY
        return Window(
            self.reports, self.settings, self._weights, self._imported, days, detail, behind
        )


def _observed(
    curves: Curves, reports: Reports, weights: Floats, weekday: bool | None, noise: Noise
) -> Curves:
    """With the noise of one series, and its weekday effects if they are asked for or show."""
    effects, week_sd, a, s = noise
    scatter = math.hypot(week_sd, s / np.median(reports.span) ** 0.5)
    dispersion = a**2 + (not reports.measure.is_level)
    curves = replace(curves, dispersion=dispersion, scatter=scatter, weights=weights)
    if weekday is None:
        weighted = reports.weighted(weights)
        weekday = has_weekday_pattern(weighted, curves.fitted(weighted))
    return replace(curves, weekday_effects=effects if weekday else None)


def weigh(priors: Sequence[Prior], reports: Reports, settings: Settings) -> Floats:
    """How the last window's counts share out their belief among priors that start equal."""
    joint = Joint(reports, replace(settings, priors=tuple(priors), smoothness=None))
    return joint.newest().sizes.probabilities
