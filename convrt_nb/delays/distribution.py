"""Distributions of a delay in whole days: the generation interval, and infection to report."""

import copy
from numbers import Integral, Real
from typing import Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from convrt_nb.checks import as_numbers, frozen, positive, whole
from convrt_nb.delays.families import Gamma
from convrt_nb.delays.labels import labelled_days
from convrt_nb.delays.limits import MAX_DELAY
from convrt_nb.errors import InputError
from convrt_nb.model.arrays import Floats, Ints

KEPT = 0.9995
"""The quantile past which a distribution's tail is cut."""


class Distribution(Protocol):
    def cdf(self, days: Floats, /) -> Floats: ...


class Delay:
    """The distribution of a delay, in whole days.

    Build one with `gamma`, `from_pmf`, `from_distribution`, `from_periods` or `fit_delay`. A delay
    is immutable, and ``str(delay)`` describes it in a line of plain text.

    ``a + b`` is one delay after the other, such as incubation and then onset to admission. The two
    are taken to be independent, and so are their standard errors, which carry over to the sum.

    Examples
    --------
    >>> delay = Delay.from_pmf([0.1, 0.4, 0.3, 0.2], first_day=1)
    >>> round(delay.mean, 1)
    2.6
    >>> print(delay + Delay.gamma(4, 2).uncertain(0.5))
    mean 6.6 days, sd 2.2 (standard errors 0.5 and 0)
    """

    def __init__(self, pmf: ArrayLike, *, first_day: int) -> None:
        values = as_numbers(pmf, "The pmf")
        _check_first_day(first_day)
        wrong = np.flatnonzero(~np.isfinite(values) | (values < 0))
        if len(wrong):
            raise InputError(
                f"The pmf has {values[wrong[0]]} on day {first_day + wrong[0]}. "
                "Probabilities must be finite and not negative."
            )
        # Published tables are rounded to two or three decimals.
        if abs(values.sum() - 1) > 0.0101:
            raise InputError(
                f"The pmf sums to {values.sum():.4g}, not 1. If its values are weights, "
                "divide them by their sum."
            )
        values = np.trim_zeros(values, "b")
        _check_length(first_day + len(values) - 1)
        self._pmf: Floats = frozen(np.concatenate([np.zeros(first_day), values / values.sum()]))
        self._standard_errors: tuple[float, float] = (0.0, 0.0)
        self._name: str | None = None

    @classmethod
    def from_pmf(cls, pmf: ArrayLike | pd.Series, *, first_day: int | None = None) -> Self:
        """A delay with the given probabilities.

        Parameters
        ----------
        pmf
            Probabilities of consecutive days, or a Series with days as its index, in any order,
            such as ``delays.value_counts(normalize=True)``. They must sum to 1, up to rounding
            (0.01).
        first_day
            The day of ``pmf[0]``: 0 is the day of infection itself. It is needed unless an index
            gives the days, because tools differ and a shift of one day changes Rt. With it, an
            index is taken for row labels unless it plainly holds days: it comes from
            ``value_counts``, holds time spans, or has a name such as "day" or "delay".
        """
        if first_day is not None:
            _check_first_day(first_day)
        days = labelled_days(pmf, first_day) if isinstance(pmf, pd.Series) else None
        if days is not None:
            _check_length(days.max())
            return cls(np.bincount(days.astype(int), as_numbers(pmf, "The pmf")), first_day=0)
        if first_day is None:
            raise InputError(
                "Give first_day, the day of the first probability (0 is the day of infection), "
                "or a Series with days as its index."
            )
        return cls(pmf, first_day=first_day)

    @classmethod
    def gamma(cls, mean: float, sd: float) -> Self:
        """A gamma distribution with this mean and standard deviation, rounded to whole days.

        Day k holds the mass of (k − ½, k + ½] and day 1 that of (0, 1½]. The tail past the
        0.9995 quantile is cut. A mean and an sd of 0 give no delay at all.
        """
        if all(isinstance(moment, Real) and moment == 0 for moment in (mean, sd)):
            return cls([1], first_day=0)
        mean, sd = positive(mean, "The mean"), positive(sd, "The sd")
        _check_length(max(mean, sd))
        gamma = Gamma(mean, max(sd, 1e-6 * mean))
        last = max(np.ceil(special.gammaincinv(gamma.shape, KEPT) * gamma.scale), 1)
        _check_length(last)
        cdf = gamma.cdf(np.arange(1, last + 1) + 0.5)
        return cls(np.diff(cdf, prepend=0) / cdf[-1], first_day=1)

    @classmethod
    def from_distribution(cls, distribution: Distribution, *, first_day: int | None = None) -> Self:
        """A SciPy distribution, such as ``scipy.stats.lognorm(0.5, scale=5)``, in whole days.

        A continuous one is rounded and cut as in `gamma`. At most 1% of it may lie below zero, and
        1% past day 200.

        Parameters
        ----------
        distribution
            With its parameters given, in days.
        first_day
            The shortest delay, which also takes the mass of any shorter. By default it is 1 for a
            continuous distribution, as a generation interval needs, and 0 for a discrete one.
        """
        days = np.arange(MAX_DELAY + 1.0)
        try:
            reached, negative = distribution.cdf(days), distribution.cdf(np.array([-1e-9]))[0]
            discrete = hasattr(distribution, "pmf") and distribution.pmf(days).sum() > 0.5
            cdf = reached if discrete else distribution.cdf(days + 0.5)
        except (AttributeError, TypeError):
            raise InputError(
                "distribution must be a SciPy distribution with its parameters, such as "
                f"scipy.stats.lognorm(0.5, scale=5); not {type(distribution).__name__}."
            ) from None
        if np.shape(cdf) != days.shape or np.isnan(cdf).any():
            raise InputError("The distribution gives no probabilities. Check its parameters.")
        if negative > 0.01:
            raise InputError(f"{negative:.0%} of the distribution lies below 0, and no delay can.")
        first = int(not discrete) if first_day is None else first_day
        first = whole(first, "first_day", 0, MAX_DELAY)
        _check_tail(1 - reached[-1])
        cdf = cdf[first : max(int(np.searchsorted(reached, KEPT)), first) + 1]
        return cls(np.diff(cdf, prepend=0) / cdf[-1], first_day=first)

    @classmethod
    def from_periods(cls, latent: "Delay", infectious: "Delay") -> Self:
        """The generation interval of an SEIR model.

        A person whose latent period is L days and whose infectious period is D days transmits
        at a constant rate on days L, L + 1, ..., L + D − 1 after their own infection.
        """
        require_delay(latent, "latent")
        require_delay(infectious, "infectious")
        if infectious.mean == 0:
            raise InputError("The infectious period is zero days; it must last at least one.")
        still_infectious = np.cumsum(infectious.pmf[::-1])[::-1][1:]
        pmf = np.convolve(latent.pmf, still_infectious)
        return cls(pmf / pmf.sum(), first_day=0)

    def uncertain(self, mean_se: float, sd_se: float = 0.0) -> Self:
        """This delay, with standard errors in days for its mean and its sd.

        An estimate that uses it stays the same, but is refitted with 40 seeded draws of the
        delay, and their spread widens its band.
        """
        doubted = copy.copy(self)
        doubted._standard_errors = (
            positive(mean_se, "mean_se", or_zero=True),
            positive(sd_se, "sd_se", or_zero=True),
        )
        _check_length(max(doubted._standard_errors))
        return doubted

    def named(self, name: str) -> Self:
        """This delay, with a few words on where it comes from, for summaries and figures."""
        labelled = copy.copy(self)
        labelled._name = " ".join(str(name).split()) or None
        return labelled

    @property
    def name(self) -> str | None:
        """Where it comes from, such as "flu preset". It plays no part in ``==``."""
        return self._name

    @property
    def standard_errors(self) -> tuple[float, float]:
        """Those of the mean and of the sd; zero unless set by `uncertain` or `fit_delay`."""
        return self._standard_errors

    @property
    def pmf(self) -> Floats:
        """``pmf[k]`` is the probability of a delay of k days, from day 0."""
        return frozen(self._pmf)

    @property
    def days(self) -> Ints:
        """The days that `pmf` refers to: 0, 1, 2, ..."""
        return np.arange(len(self._pmf))

    @property
    def mean(self) -> float:
        """The mean, in days."""
        return float(self.days @ self._pmf)

    @property
    def sd(self) -> float:
        """The standard deviation, in days."""
        return float(np.sqrt((self.days - self.mean) ** 2 @ self._pmf))

    def __add__(self, other: "Delay") -> "Delay":
        if not isinstance(other, Delay):
            return NotImplemented
        pmf = np.convolve(self._pmf, other._pmf)
        _check_tail(pmf[MAX_DELAY + 1 :].sum())
        total = Delay(pmf[: MAX_DELAY + 1], first_day=0)
        mean_errors, sd_errors = np.transpose([self._standard_errors, other._standard_errors])
        # Variances add, so each sd moves the sum's in proportion to its size.
        shares = np.array([self.sd, other.sd]) / total.sd if total.sd else 1
        total = total.uncertain(np.hypot(*mean_errors), np.hypot(*(shares * sd_errors)))
        return total.named(f"{self._name} + {other._name}") if self._name and other._name else total

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Delay)
            and np.array_equal(self._pmf, other._pmf)
            and self._standard_errors == other._standard_errors
        )

    def __hash__(self) -> int:
        return hash(self._pmf.tobytes())

    def __str__(self) -> str:
        notes = [self._name] if self._name else []
        if any(self._standard_errors):
            notes.append("standard errors {:.2g} and {:.2g}".format(*self._standard_errors))
        moments = f"mean {self.mean:.1f} days, sd {self.sd:.1f}"
        return f"{moments} ({'; '.join(notes)})" if notes else moments

    def __repr__(self) -> str:
        first, last = np.flatnonzero(self._pmf)[[0, -1]]
        mean_se, sd_se = (f" ± {se:.3g}" if se else "" for se in self._standard_errors)
        moments = f"mean {self.mean:.1f}{mean_se} days, sd {self.sd:.1f}{sd_se}"
        return f"<Delay: {moments}, days {first} to {last}>"


def _check_first_day(first_day: object) -> None:
    if isinstance(first_day, bool) or not isinstance(first_day, Integral) or int(first_day) < 0:
        raise InputError(f"first_day must be a whole number from 0 up, not {first_day!r}.")


def _check_tail(beyond: float) -> None:
    if beyond > 0.01:
        raise InputError(
            f"{beyond:.0%} of this delay lies past {MAX_DELAY} days, which is the limit. "
            "Check that it is given in days."
        )


def _check_length(days: float) -> None:
    if not days <= MAX_DELAY:
        raise InputError(
            f"This delay reaches {days:,.0f} days, and the limit is {MAX_DELAY}. "
            "Check that it is given in days."
        )


def require_delay(value: object, name: str) -> None:
    """Refuse anything but a `Delay`."""
    if not isinstance(value, Delay):
        raise InputError(
            f"{name} must be a Delay, not {type(value).__name__}. "
            "Use Delay.gamma(mean, sd) or Delay.from_pmf(pmf, first_day=...)."
        )


def require_generation(generation: Delay) -> None:
    """Refuse anything that cannot be a generation interval."""
    require_delay(generation, "generation")
    if generation.pmf[0] > 0:
        raise InputError(
            f"The generation interval has probability {generation.pmf[0]:.3g} on day 0, but in "
            "the renewal equation nobody transmits on the day of their own infection. "
            "Check first_day, or move that mass to day 1."
        )
