"""The counts that are not final yet, as the posterior of the joint model sees them.

A count's cases occur at a rate λ, and a share c of them is in. Both are uncertain, and the count so
far, y, says what their product is. The final count is y plus a Poisson number of mean λ (1 − c).
"""

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.posterior import Posterior


class Pending:
    """Each count's log λ, and then each one's log c, as ``mean`` + ``rows @ θ`` + noise."""

    def __init__(self, fit: Posterior) -> None:
        window, near, (*_, counting_sd, day_sd) = fit.terms.window, fit.linear.near, fit.sizes.sds
        shares, size = window.pending_shares, len(window.age)
        own = np.arange(size - len(shares), size)
        fitted = near.log_mean + near.error - fit.linear.data + fit.design @ fit.mean
        log_rate = fitted[own] - np.log(shares)
        # A day on which more cases occur than the model expects also has more that are to come.
        excess = counting_sd**2 / np.maximum(np.exp(log_rate) + 1, near.size[own])
        excess += day_sd**2 / window.pending_spans
        with_rows = np.vstack([excess[:, None] * np.eye(size)[own], window.revisions[own]])
        self.noise = np.kron(np.eye(2), np.ones((len(own),) * 2)) * np.tile(with_rows[:, own], 2)
        """Its covariance before the counts."""
        self.with_data = with_rows @ fit.whitener.T
        """Its covariance with the whitened data."""
        self.mean = np.append(log_rate, np.log(shares)) + self.with_data @ fit.surprise
        self.rows = np.vstack([fit.design[own], 0 * fit.design[own]])


def still_to_come(draws: Floats, rng: np.random.Generator) -> Floats:
    """What will be added to each count, from draws of `Pending`. Where c is over 1, it is taken."""
    log_rate, log_share = np.split(draws, 2)
    mean = np.exp(log_rate.clip(max=30)) * -np.expm1(log_share.clip(max=5))
    return np.sign(mean) * rng.poisson(np.abs(mean))
