"""Fit a delay to the pairs of dates in a line list."""

from numbers import Real
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from convrt_nb.checks import one_of, whole
from convrt_nb.delays.distribution import KEPT, Delay
from convrt_nb.delays.families import FAMILIES, FamilyName
from convrt_nb.delays.likelihood import Likelihood, daily_pmf
from convrt_nb.delays.limits import MAX_DELAY
from convrt_nb.delays.pairs import Events, Pairs, read_pairs
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Floats
from convrt_nb.series.types import Day

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ERRORS = ["mean_se", "sd_se"]


class FittedDelay(Delay):
    """A `Delay` from `fit_delay`, with its standard errors and what it was fitted to."""

    family: FamilyName
    """The family that this delay is from."""
    pairs: int
    """How many pairs were used."""
    plain_mean: float
    """The mean of their differences in dates, with no correction."""
    _families: pd.DataFrame
    _shares: pd.DataFrame

    @property
    def families(self) -> pd.DataFrame:
        """Each family's fit, best first.

        The columns are ``mean``, ``sd``, ``mean_se``, ``sd_se``, ``log_likelihood``, ``aic`` and
        ``weight``, the Akaike weight: the share of the evidence that the family has. A family
        whose likelihood has no peak has no standard errors and no weight.
        """
        return self._families.copy()

    def to_frame(self) -> pd.DataFrame:
        """Shares of pairs by the days between their dates.

        ``observed`` is the data, with an interval shared among its days. ``expected`` is what the
        fit says should have been seen by ``until``, so the two should agree. ``delay`` is the
        fitted delay itself.
        """
        return self._shares.copy()

    def plot(self) -> "Figure":
        """The fit against the data, from `to_frame`."""
        from convrt_nb.plots.delay import draw_delay

        return draw_delay(self._shares, f"{self.pairs:,} pairs: {self}")


def fit_delay(
    first: Events,
    second: Events,
    *,
    until: Day | None = None,
    growth: float = 0.0,
    family: FamilyName | Literal["best"] = "best",
    first_day: int | None = None,
) -> FittedDelay:
    """Fit a delay to pairs of dates by maximum likelihood, allowing for censoring and truncation.

    Parameters
    ----------
    first, second
        The two events of each pair, such as onset and admission, matched by position: dates or
        day numbers. For events known only to an interval, give ``(earliest, latest)``, a table of
        those two columns, or pandas periods. Both ends count. Pairs with a date missing or in the
        wrong order are left out, with a warning. At least ten must remain.
    until
        The last day on which a second event could have been recorded. Without it the list is taken
        to be complete, and a list cut off in mid-epidemic gives too short a delay.
    growth
        The daily growth rate of first events, such as 0.1, which makes the end of an interval
        likelier than its start. It matters for intervals of several days.
    family
        "gamma", "lognormal" or "weibull". "best" takes the likeliest, and widens its standard
        errors by how far the others, weighted by their evidence, differ from it.
    first_day
        The shortest delay, which also takes the probability of any shorter. By default it is 0 if
        some pair may lie within one day, and else 1. A generation interval needs 1.

    Returns
    -------
    FittedDelay
        The distribution of the difference in dates. Its standard errors widen the band of any
        estimate that uses it.

    Examples
    --------
    >>> from convrt_nb import datasets
    >>> cases = datasets.load("measles_1861").line_list.dropna()
    >>> round(fit_delay(cases["infector_onset"], cases["onset"]).mean, 1)
    10.4
    """
    one_of(family, "family", ("best", *FAMILIES))
    if not isinstance(growth, Real) or not abs(growth) <= 1:
        raise InputError(f"growth must be a daily rate from -1 to 1, such as 0.1; not {growth!r}.")
    pairs = read_pairs(first, second, until)
    if first_day is None:
        first_day = int((pairs.earliest >= pairs.width).all())
    first_day = whole(first_day, "first_day", 0, MAX_DELAY)

    likelihood = Likelihood(pairs, growth)
    table = _compare(likelihood)
    chosen = table.index[0] if family == "best" else family
    distribution = FAMILIES[chosen](*table.loc[chosen, ["mean", "sd"]])
    pmf = daily_pmf(distribution, growth, MAX_DELAY + 1)
    _check_found(pairs, pmf, table.loc[chosen])
    errors = _errors_after_choice(table) if family == "best" else table.loc[chosen, _ERRORS]

    cdf = np.cumsum(pmf)
    cdf = cdf[first_day : max(int(np.searchsorted(cdf, KEPT)), first_day) + 1]
    fitted = FittedDelay(np.diff(cdf, prepend=0) / cdf[-1], first_day=first_day)
    fitted.family, fitted.pairs, fitted._families = chosen, len(pairs.width), table
    fitted.plain_mean = float(pairs.plain.mean())
    shares = {
        "observed": likelihood.observed(),
        "expected": likelihood.expected(distribution),
        "delay": fitted.pmf,
    }
    frame = pd.DataFrame({name: pd.Series(values) for name, values in shares.items()})
    if until is None:
        frame["expected"] = pd.Series(pmf)
    fitted._shares = frame.fillna(0).rename_axis("days")
    return fitted.uncertain(*np.minimum(errors, MAX_DELAY)).named(f"fitted {chosen}")


def _compare(likelihood: Likelihood) -> pd.DataFrame:
    fits = {name: likelihood.maximise(family) for name, family in FAMILIES.items()}
    table = pd.DataFrame(fits).T.rename_axis("family")
    table["aic"] = 4 - 2 * table["log_likelihood"]
    aic = table["aic"].where(table["mean_se"].notna())
    evidence = np.exp((aic.min() - aic) / 2)
    table["weight"] = (evidence / evidence.sum()).fillna(0)
    return table.sort_values(["weight", "aic"], ascending=[False, True])


def _errors_after_choice(table: pd.DataFrame) -> Floats:
    """The first family's standard errors, widened by how far the others lie from it."""
    best, rivals = table.iloc[0], table[table["weight"] > 0]
    as_likely = table["mean_se"].isna() & (table["aic"] < best["aic"] + 2)
    for name in table.index[as_likely & (table["mean"] > 2 * best["mean"])]:
        warn(
            f"A {name} with a far longer mean suits these pairs as well as the fitted "
            f"{best.name}, so its standard errors are too small. Wait for more data."
        )
    distances = (rivals[["mean", "sd"]] - best[["mean", "sd"]]).to_numpy()
    return rivals["weight"].to_numpy() @ np.hypot(rivals[_ERRORS].to_numpy(), distances)


def _check_found(pairs: Pairs, pmf: Floats, fit: pd.Series) -> None:
    """Refuse a fit that the pairs do not settle, and warn of one that they hardly do."""
    followed = min(pairs.horizon.max(), MAX_DELAY)
    unseen = 1 - pmf[: followed + 1].sum()
    too_early = f"No pair was followed for more than {followed} days before until"
    remedy = "Wait for more data, or take a published delay."
    if np.isnan(fit["mean_se"]) or pmf.sum() < 0.99:
        if unseen > 0.01 and followed < MAX_DELAY:
            raise InputError(f"{too_early}, too short to show where the delays end. {remedy}")
        raise InputError(
            f"Delays of {pairs.plain.min():g} to {pairs.plain.max():g} days vary too "
            f"{'much' if unseen > 0.01 else 'little'} for a fit of their spread. "
            "Use Delay.from_pmf(delays.value_counts(normalize=True))."
        )
    if unseen > 0.1:
        warn(
            f"{too_early}, and the fit puts {unseen:.0%} of delays beyond that. Its mean rests on "
            f"the family's shape more than on the data. {remedy}"
        )
