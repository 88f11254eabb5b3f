"""Estimate an epidemic's reproduction number Rt from delayed counts."""

import importlib
from typing import TYPE_CHECKING, Any

# Loaded from deep within nested imports, these take a tenth longer on CPython 3.11.
import pandas as _pandas  # noqa: F401
import scipy.sparse as _sparse  # noqa: F401

from convrt_nb import _moved
from convrt_nb.delays import COVID, FLU, PATHOGENS, Delay, Pathogen
from convrt_nb.errors import ConvergenceWarning, DataWarning, InputError
from convrt_nb.estimation.estimate import estimate, estimate_realtime
from convrt_nb.estimation.methods import METHODS
from convrt_nb.estimation.result import Fit, Tuning
from convrt_nb.estimation.streams import Stream
from convrt_nb.model.joint.prior import PRIORS, Prior, PriorPart
from convrt_nb.series.vintages import completeness

if TYPE_CHECKING:
    from convrt_nb import datasets
    from convrt_nb.delays.fitting import FittedDelay, fit_delay
    from convrt_nb.estimation.fits import Fits
    from convrt_nb.estimation.forecast import Forecast, Forecasts
    from convrt_nb.estimation.many import estimate_many
    from convrt_nb.estimation.penalty_grid import ScenarioAnalysis, scenario_analysis
    from convrt_nb.estimation.steps import (
        Deconvolution,
        Regression,
        convolve,
        deconvolve,
        growth_rate,
        regression,
    )
    from convrt_nb.evaluation.backtesting import Backtest, backtest
    from convrt_nb.evaluation.scoring import Score, score
    from convrt_nb.files import read_counts, read_locations, read_vintages
    from convrt_nb.simulation import Simulation, simulate
    from convrt_nb.simulation.nhsn import SimulatedNHSN, simulate_nhsn
    from convrt_nb.simulation.scenarios import SCENARIOS, simulate_scenario

__version__ = "0.3.0"
__all__ = [
    "COVID",
    "FLU",
    "METHODS",
    "PATHOGENS",
    "PRIORS",
    "SCENARIOS",
    "Backtest",
    "ConvergenceWarning",
    "DataWarning",
    "Deconvolution",
    "Delay",
    "Fit",
    "Fits",
    "FittedDelay",
    "Forecast",
    "Forecasts",
    "InputError",
    "Pathogen",
    "Prior",
    "PriorPart",
    "Regression",
    "ScenarioAnalysis",
    "Score",
    "SimulatedNHSN",
    "Simulation",
    "Stream",
    "Tuning",
    "backtest",
    "completeness",
    "convolve",
    "datasets",
    "deconvolve",
    "estimate",
    "estimate_many",
    "estimate_realtime",
    "fit_delay",
    "growth_rate",
    "read_counts",
    "read_locations",
    "read_vintages",
    "regression",
    "scenario_analysis",
    "score",
    "simulate",
    "simulate_nhsn",
    "simulate_scenario",
]

_ON_FIRST_USE = {
    "estimation.fits": ("Fits",),
    "estimation.forecast": ("Forecast", "Forecasts"),
    "estimation.many": ("estimate_many",),
    "delays.fitting": ("FittedDelay", "fit_delay"),
    "estimation.penalty_grid": ("ScenarioAnalysis", "scenario_analysis"),
    "estimation.steps": (
        "Deconvolution",
        "Regression",
        "convolve",
        "deconvolve",
        "growth_rate",
        "regression",
    ),
    "evaluation.backtesting": ("Backtest", "backtest"),
    "evaluation.scoring": ("Score", "score"),
    "files": ("read_counts", "read_locations", "read_vintages"),
    "simulation": ("Simulation", "simulate"),
    "simulation.nhsn": ("SimulatedNHSN", "simulate_nhsn"),
    "simulation.scenarios": ("SCENARIOS", "simulate_scenario"),
}
_moved.serve()


def __getattr__(name: str) -> Any:
    """Load what a single estimate does not need only when it is asked for, to import quickly."""
    for module, names in _ON_FIRST_USE.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    if name in ("datasets", "files", "palette", "simulation") or name in _moved.MOVED:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
