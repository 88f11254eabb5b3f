"""The keywords of an estimate as one checked object, and the model's settings that follow."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, ParamSpec, Self, TypeAlias, TypeVar, get_args

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers, one_of, positive, whole
from convrt_nb.delays import Delay, require_delay, require_generation
from convrt_nb.errors import InputError, warn
from convrt_nb.estimation.methods import (
    JOINT_OPTIONS,
    TAIL_OPTIONS,
    TAPER_OPTIONS,
    MethodName,
    find_method,
)
from convrt_nb.estimation.streams import Stream, check_kind, named
from convrt_nb.model.convrt.conformal import CONFORMAL
from convrt_nb.model.joint.estimator import SMOOTHNESS_RANGE
from convrt_nb.model.joint.prior import PRIORS, Prior, PriorPart, usual_priors
from convrt_nb.model.specification import Settings
from convrt_nb.series.calendar import describe
from convrt_nb.series.counts import Counts
from convrt_nb.series.covariates import daily_covariates
from convrt_nb.series.imports import daily_imports
from convrt_nb.series.population import checked_population
from convrt_nb.series.types import (
    Columns,
    Completeness,
    Days,
    Gaps,
    Kind,
    Numbers,
    Populations,
    Weekday,
)

Rule = Literal["auto", "reml", "min", "1se", "evidence", "gcv"]
Link = Literal["log", "identity"]
Tail = Literal["auto", "fading", "linear", "constant"]
TailRule = Literal["auto", "min", "1se"]
Bands = Literal["bias_aware", "sandwich", "bayesian", "wald", "none"]
RealtimeBands = Literal[Bands, "conformal", "studentized"]
Priors: TypeAlias = Prior | str | Sequence[Prior | str]
"""A prior, or the name of one of `PRIORS`; or several, for the counts to weigh."""

MAX_PENALTY = 1e16
_CHOICES = {"weekday": Weekday, "link": Link, "tail": Tail, "tail_tuning": TailRule}
_RANGES = {"knot_spacing": (1, 100), "order": (1, 4), "window": (1, 100), "seed": (0, 2**128)}
_OF_THE_COUNTS = ("ascertainment", "exclude", "gaps", "backfill", "completeness", "total")
"""Every method takes these, because they are dealt with before it sees the counts."""


@dataclass(frozen=True, eq=False)
class Options:
    """The keywords of `estimate` and `estimate_realtime`.

    Making one checks all that can be checked without the counts. ``None`` is the default of
    whichever method is used.
    """

    realtime: bool = False
    method: MethodName = "convrt"
    smoothness: float | None = None
    tuning: Rule = "auto"
    weekday: Weekday = "auto"
    ascertainment: float | Numbers | pd.DataFrame | None = None
    imported: Numbers | pd.DataFrame | None = None
    jumps: Days | None = None
    exclude: Days | None = None
    gaps: Gaps | None = None
    bands: RealtimeBands | None = None
    seed: int = 0
    knot_spacing: int | None = None
    link: Link = "log"
    order: int | None = None
    window: int | None = None
    tail_penalty: float | None = None
    tail: Tail = "auto"
    tail_tuning: TailRule = "auto"
    backfill: bool = True
    completeness: Completeness | pd.DataFrame | None = None
    prior: Priors | None = None
    population: Populations | None = None
    kind: Kind = "count"
    total: Numbers | pd.DataFrame | None = None
    streams: Sequence[Stream] = ()
    covariates: Columns | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any], *, realtime: bool) -> Self:
        """The options among a function's arguments."""
        given = {name: arguments[name] for name in _DEFAULTS if name in arguments}
        given |= {"realtime": realtime, "streams": named(given.get("streams"))}
        if given.get("kind") is None:
            given["kind"] = "count"
        if isinstance(columns := given.get("covariates"), pd.DataFrame | Mapping):
            given["covariates"] = columns if len(columns.keys()) else None
        options = cls(**given)
        options._warn_of_idle()
        return options

    @classmethod
    def named(cls, keywords: Mapping[str, Any], *, realtime: bool) -> Self:
        """The options that keywords name. Any other keyword is refused."""
        options = cls.among(keywords, realtime=realtime)
        for name in keywords.keys() - _DEFAULTS.keys():
            if keywords[name] is not None:
                raise options._not_taken(name)
        return options

    def __post_init__(self) -> None:
        one_of(self.realtime, "realtime", (True, False))
        one_of(self.backfill, "backfill", (True, False))
        check_kind(self.kind, self.total, self.gaps)
        self._for_the_model  # noqa: B018

    def settings(self, counts: Counts, generation: Delay, delay: Delay) -> Settings:
        """What the model needs to fit these counts."""
        require_generation(generation)
        require_delay(delay, "delay")
        dated: dict[str, Any] = {
            "jumps": _jumps(counts, self.jumps),
            "covariates": daily_covariates(self.covariates, counts),
            "weekday": weekday_choice(self.weekday, counts),
            "imported": daily_imports(self.imported, counts),
            "ascertained": self.ascertainment is not None,
            "population": checked_population(self.population, counts, self.ascertainment),
            "stream_lags": tuple(len(each.delay.pmf) for each in self.streams),
        }
        return Settings(
            generation.pmf, delay.pmf, realtime=self.realtime, **self._for_the_model | dated
        )

    @property
    def joint(self) -> bool:
        """Whether the estimate is the joint model's."""
        return self.method == "joint" or self._for_the_model.get("tail") == "fading"

    @property
    def only_joint(self) -> str | None:
        """The setting that only the joint model can fit, if there is one."""
        if self.kind != "count":
            return f"kind={self.kind!r}"
        return "streams" if self.streams else None if self.covariates is None else "covariates"

    def _warn_of_idle(self) -> None:
        """Name the settings of ConvRt's that were given where the joint model takes its place."""
        idle: list[str] = [
            name for name in ("knot_spacing", "link", "tuning") if name in self._given
        ]
        idle += ["bands"] * (self.bands in ("bias_aware", "sandwich", "bayesian"))
        if idle and self.joint and self.method == "convrt":
            given = " and ".join(f"{name}={getattr(self, name)!r}" for name in idle)
            when = f"with {self.only_joint}" if self.only_joint else "in real time"
            remedy = ' For ConvRt with the paper\'s taper, add tail="linear" (--tail linear).'
            warn(
                f"{given} cannot move this estimate: {when} it is the joint model's, which has no "
                f"such setting.{remedy * (not self.only_joint)}"
            )

    def _check_only_joint(self, given: Mapping[str, Any]) -> None:
        tails = [name for name in TAIL_OPTIONS if given.get(name, "fading") != "fading"]
        if self.method not in ("convrt", "joint") or tails:
            asked = f"{tails[0]}={given[tails[0]]!r}" if tails else f"method={self.method!r}"
            limit = "has no model of log Rt" if self.only_joint == "covariates" else None
            raise InputError(
                f"{asked} cannot take {self.only_joint}: it "
                f"{limit or 'fits one series of counts'}. Leave it out, and the joint model runs."
            )
        for name in ("imported", "population"):
            if name in given and self.kind != "count":
                raise InputError(
                    f"{name} is a number of people, which a {self.kind} does not give. Make counts "
                    f"the first series, and the {self.kind}s a Stream."
                )

    @property
    def _taken(self) -> list[str]:
        method = find_method(self.method)
        stands_in = self.method == "convrt" and not self.only_joint
        only_now = TAIL_OPTIONS + JOINT_OPTIONS * stands_in
        own = [name for name in method.takes if self.realtime or name not in only_now]
        return sorted([*own, "bands", "seed", *["tuning"] * bool(method.rules)])

    def _not_taken(self, name: str) -> InputError:
        when = "in real time" if self.realtime else "in retrospect"
        return InputError(
            f"method={self.method!r} has no setting {name!r} {when}. "
            f"It takes {', '.join(self._taken)}."
        )

    @property
    def _given(self) -> dict[str, Any]:
        """The options that differ from their defaults, of those that not every method takes."""
        apart = ("realtime", "method", "kind", "streams", *_OF_THE_COUNTS)
        values = {name: getattr(self, name) for name in _DEFAULTS if name not in apart}
        given = {name: value for name, value in values.items() if not _is_default(name, value)}
        if given.get("weekday") is False:  # Every method can do without weekday effects.
            del given["weekday"]
        if "tail" not in self._taken and _is_linear(given.get("tail")):  # All have such a tail.
            del given["tail"]
        return given

    @functools.cached_property
    def _for_the_model(self) -> dict[str, Any]:
        """The given options, checked, with the tail, band, rule and priors that go with them."""
        method, given = find_method(self.method), self._given
        if self.only_joint:
            self._check_only_joint(given)
        for name in sorted(given.keys() - set(self._taken)):
            raise self._not_taken(name)

        conformal = self.realtime and method.bands != ("none",)
        bands = (*method.bands, *(CONFORMAL if conformal else ()))
        if (self.realtime or self.only_joint) and self.method == "convrt":
            tapered = given.keys() & set(TAPER_OPTIONS)
            tail = given.setdefault("tail", "linear" if tapered else "fading")
            one_of(tail, "tail", get_args(Tail))
            if tail == "fading" and tapered:
                raise InputError(f'{min(tapered)} belongs to tail="linear", not to tail="fading".')
            given.setdefault("bands", "wald" if tail == "fading" else "conformal")
        elif isinstance(tail := given.get("tail"), str) and tail == "fading":
            raise InputError('Only method="convrt" has tail="fading".')
        given.setdefault("bands", bands[0])
        papers_tail = given.get("tail", "fading") != "fading"
        if "population" in given and papers_tail:
            raise InputError(
                "population belongs to the joint model. Give it with none of the paper's tails."
            )
        if "prior" not in given:
            # ConvRt in retrospect uses priors only to forecast, as it would in real time.
            now = self.realtime or not (self.method == "joint" or self.only_joint)
            effects = "jumps" in given or "covariates" in given
            given["priors"] = usual_priors(now, self.kind, effects)
        elif papers_tail or "smoothness" in given:
            raise InputError(
                "prior belongs to the joint model, in which a smoothness takes its place. Give it "
                "with no smoothness, and with none of the paper's tails."
            )
        else:
            given["priors"] = _priors(given.pop("prior"))
        if method.rules:
            given.setdefault("tuning", method.rules[0])
        choices = {name: get_args(kind) for name, kind in _CHOICES.items()}
        choices |= {"bands": bands, "tuning": ("auto", *method.rules)}
        for name, value in given.items():
            if name in choices:
                one_of(value, name, choices[name])
            elif name in _RANGES:
                given[name] = whole(value, name, *_RANGES[name])
            elif name in ("smoothness", "tail_penalty"):
                joint = self.method == "joint" or given.get("tail") == "fading"
                given[name] = penalty_value(value, name, joint)
        return given


_DEFAULTS = {field.name: field.default for field in fields(Options)}
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def refuses_other_keywords(
    *, realtime: bool
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Answer a keyword that an estimator lacks with an `InputError` that lists the method's own."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        known = inspect.signature(function).parameters.keys()

        @functools.wraps(function)
        def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            if others := keywords.keys() - known:
                named = {name: keywords.pop(name) for name in others}
                mode = keywords.get("realtime", realtime)
                options = Options.among(keywords, realtime=bool(mode))
                for name, value in named.items():
                    if name == "tail" and _is_linear(value):
                        continue
                    if name in ("realtime", "backfill") or not _is_default(name, value):
                        raise options._not_taken(name)
            return function(*arguments, **keywords)

        return call

    return decorate


def penalty_value(value: object, name: str, joint: bool = False) -> float:
    """Check a λ, or a γ, which may be zero. The ``joint`` model's λ is moved into its range."""
    number = positive(value, name, or_zero=name == "tail_penalty")
    if number > MAX_PENALTY:
        raise InputError(f"{name} is {number:g}; the most that can be solved is {MAX_PENALTY:g}.")
    low, high = SMOOTHNESS_RANGE
    if joint and name == "smoothness" and (nearest := min(max(number, low), high)) != number:
        warn(
            f"The joint model takes a smoothness from {low:g} to {high:g}, so {nearest:g} is "
            f"used in place of {number:g}."
        )
        return nearest
    return number


def weekday_choice(choice: Weekday | None, counts: Counts) -> bool | None:
    """Whether to fit weekday effects; ``None`` lets a test decide."""
    choice = "auto" if choice is None else choice
    one_of(choice, "weekday", get_args(Weekday))
    if len(np.unique(counts.reports.last_day % 7)) == 1:
        if not isinstance(choice, str) and choice:
            warn("weekday=True cannot act: all these counts end on the same day of the week.")
        return False  # Weekly totals hold each weekday once, so the effects cancel.
    return None if isinstance(choice, str) else bool(choice)


def _is_linear(tail: object) -> bool:
    return isinstance(tail, str) and tail == "linear"


def _is_default(name: str, value: object) -> bool:
    if name == "jumps" and isinstance(value, Sized):
        return not len(value)
    return value is None or (isinstance(value, str) and value == _DEFAULTS.get(name))


def _jumps(counts: Counts, labels: Days | None) -> tuple[int, ...]:
    days = counts.positions(labels, "jumps")
    if days and days[0] == 0:
        raise InputError(
            f"jumps: {describe(counts.index[0])} is the first day, so nothing comes before it."
        )
    return tuple(days)


def _priors(given: Priors) -> tuple[Prior, ...]:
    several = given if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("prior is empty. Give at least one.")
    return tuple(map(_prior, several))


def _prior(prior: object) -> Prior:
    if not isinstance(prior, Prior):
        one_of(prior, "prior, unless it is a Prior,", PRIORS)
        return PRIORS[str(prior)]
    parts, whose = prior.parts, f"The prior {prior.name!r}"
    if not (
        isinstance(parts, list | tuple) and parts and all(isinstance(p, PriorPart) for p in parts)
    ):
        raise InputError(f"{whose} needs a tuple of one or more PriorPart as its parts.")
    limits: list[tuple[object, str, float]] = [(prior, "week_sd", 1), (prior, "jump_rate", 0.5)]
    limits += [(prior, "drop_rate", 0.5)]
    limits += [(part, name, 3) for part in parts for name in ("sd", "doubt")]
    for owner, name, most in limits:
        if positive(getattr(owner, name), f"{whose}: {name}", or_zero=name != "sd") > most:
            raise InputError(f"{whose}: {name} must be at most {most}.")
    return replace(prior, parts=tuple(_with_tuples(part, whose) for part in parts))


def _with_tuples(part: PriorPart, whose: str) -> PriorPart:
    """Priors are compared and hashed, which lists and arrays of time scales would not allow."""
    trends, waves, echoes = (
        tuple(positive(days, f"{whose}: a time scale") for days in as_numbers(each, name))
        for name, each in (("trends", part.trends), ("waves", part.waves), ("echoes", part.echoes))
    )
    if not trends + waves + echoes:
        raise InputError(f"{whose} has a part with no trends, waves or echoes.")
    return replace(part, trends=trends, waves=waves, echoes=echoes)
