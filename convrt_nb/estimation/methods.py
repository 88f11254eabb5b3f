"""The methods that ``method=`` names, and the settings that each takes."""

from dataclasses import dataclass
from typing import Literal, cast

from convrt_nb.checks import one_of
from convrt_nb.model.convrt.trend_filter import TrendFilter
from convrt_nb.model.convrt.two_stage import TwoStage
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.rivals.cori import Cori
from convrt_nb.model.rivals.on_reports import ReportSpline, ReportTrendFilter
from convrt_nb.model.rivals.richardson_lucy import RichardsonLucy
from convrt_nb.model.rivals.wallinga_teunis import WallingaTeunis
from convrt_nb.model.specification import Builder

MethodName = Literal[
    "convrt",
    "joint",
    "trend_filter",
    "cori",
    "wallinga_teunis",
    "richardson_lucy",
    "report_spline",
    "report_trend_filter",
]


@dataclass(frozen=True)
class Method:
    title: str
    build: Builder
    takes: tuple[str, ...]
    """The settings that it has, of those that not every method has."""
    bands: tuple[str, ...] = ("wald",)
    """Its model-based bands, the default first."""
    rules: tuple[str, ...] = ()
    """Its rules for the smoothness, the default first."""


TAPER_OPTIONS = ("tail_penalty", "tail_tuning")
"""Giving one of these asks for the paper's taper."""
TAIL_OPTIONS = ("tail", *TAPER_OPTIONS)
JOINT_OPTIONS = ("prior", "population")
"""ConvRt takes these only in real time, where the joint model takes its place."""
_TWO_STAGE = ("smoothness", "weekday", "imported", "jumps", "link", "knot_spacing", *TAIL_OPTIONS)
_METHODS: dict[MethodName, Method] = {
    "convrt": Method(
        "ConvRt",
        TwoStage,
        (*_TWO_STAGE, *JOINT_OPTIONS, "covariates"),
        bands=("bias_aware", "sandwich", "bayesian", "wald"),
        rules=("reml", "min", "1se"),
    ),
    "joint": Method(
        "Joint model with a Gaussian-process prior",
        Joint,
        ("smoothness", "weekday", "imported", "jumps", *JOINT_OPTIONS, "covariates"),
        rules=("evidence",),
    ),
    "trend_filter": Method(
        "ConvRt with a trend filter",
        TrendFilter,
        (*_TWO_STAGE, "order"),
        bands=("none",),
        rules=("min", "1se"),
    ),
    "cori": Method("Cori et al. (as EpiEstim)", Cori, ("window", "imported")),
    "wallinga_teunis": Method(
        "Wallinga–Teunis case reproduction number", WallingaTeunis, ("window",)
    ),
    "richardson_lucy": Method("Richardson–Lucy (as estimateR)", RichardsonLucy, ("window",)),
    "report_spline": Method(
        "Spline on reports (as EpiLPS)",
        ReportSpline,
        ("smoothness", "weekday", "knot_spacing"),
        rules=("gcv",),
    ),
    "report_trend_filter": Method(
        "Trend filter on reports (as rtestim)",
        ReportTrendFilter,
        ("smoothness", "order"),
        bands=("none",),
        rules=("min", "1se"),
    ),
}
METHODS: tuple[MethodName, ...] = tuple(_METHODS)
"""The values of ``method=``."""


def find_method(name: str) -> Method:
    one_of(name, "method", METHODS)
    return _METHODS[cast(MethodName, name)]
