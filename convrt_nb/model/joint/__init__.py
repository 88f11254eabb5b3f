"""Infections and Rt estimated together, from the renewal equation made linear near the fit.

The unknowns are the daily log infections u, and log Rt = u − log(g ∗ eᵘ). There are two models.

``method="joint"`` (`estimator`) has EpiNow2's generative structure and no sampling. Its prior is on
the daily changes of log Rt (`priors`), apart from a few jumps (`jumps`). Near a fit, each choice of
prior is a banded least-squares problem whose marginal likelihood is known (`linearised`). The
estimate averages over them (`average`).

The model in which growth fades (`fading`) gives the newest days in real time. Its prior is a sum of
Gaussian processes (`waves`) whose sizes are learnt (`variances`) from the recent counts (`window`).
Locations can share its course (`pooling`), and forecasts are drawn from it (`outlook`, `paths`).
"""
