"""The flags of the commands that fit a file, and the delays and settings that they stand for."""

import argparse
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, get_args

from convrt_nb.delays import PATHOGENS, Delay
from convrt_nb.errors import InputError
from convrt_nb.estimation.methods import METHODS, TAIL_OPTIONS
from convrt_nb.estimation.options import Tail
from convrt_nb.files.periods import Weeks
from convrt_nb.model.joint.prior import PRIORS
from convrt_nb.series.types import Gaps, Kind

_MODEL = "method smoothness tuning jumps exclude bands seed link knot_spacing order window prior"
_SETTINGS = ("kind", *_MODEL.split(), *TAIL_OPTIONS)
_OF_A_STREAM = {
    "kind": "otherwise what its header shows",
    "count": "its column of values, in another file",
    "date": "its column of dates",
    "total": "the tests or the patients that its counts are out of",
    "where": "its rows; may be repeated",
    "sum-over": "add up its rows; may be repeated",
    "cumulative": "its counts are running totals",
    "gaps": "what a day with no count stands for",
    "weeks": "how its weeks are numbered or dated",
    "reported": "its column of dates of report",
    "encoding": "of its text",
    "exclude": "leave out a value; may be repeated",
    "pathogen": "the preset with its delay, such as flu_visits",
    "delay-mean": "or its delay, as a gamma: the mean",
    "delay-sd": "and the standard deviation",
}
"""The flags that a stream also has, after ``--stream-``, and their help there."""

Flag: TypeAlias = Callable[..., object]
"""Adds a flag to a group, as ``add_argument`` does."""


class _OfAStream(argparse.Action):
    """Gathers in ``streams`` a dict for each ``--stream``, with its ``file`` and its own flags."""

    def __call__(self, parser: Any, arguments: Any, value: Any, flag: str | None = None) -> None:
        name = str(flag).removeprefix("--stream-").replace("-", "_")
        if flag == "--stream":
            arguments.streams = [*(arguments.streams or []), {"file": value}]
        elif not arguments.streams:
            parser.error(f"{flag} applies to the --stream before it, and there is none")
        elif name in ("where", "sum_over", "exclude"):
            arguments.streams[-1].setdefault(name, []).append(value)
        elif name in arguments.streams[-1]:
            parser.error(f"{flag} is given twice for one --stream; put each after its own")
        else:
            arguments.streams[-1][name] = True if self.nargs == 0 else value


def of_a_stream(message: str) -> str:
    """A message with the flags that it names changed to a stream's own."""
    return re.sub(rf"--(?=({'|'.join(_OF_A_STREAM)})\b)", "--stream-", message)


def add_command(
    commands: Any, name: str, run: Callable[..., None], summary: str, *, always_realtime: bool
) -> Flag:
    """Add a command that fits a file. Return the means to add the flags of what it writes."""
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run, realtime=always_realtime)
    parser.add_argument(
        "file",
        help="a CSV, Excel, Parquet or JSON file; a URL; nhsn, nhsn-preliminary or flusight, for "
        "the CDC's current file; or - for standard input",
    )
    declared: dict[str, argparse.Action] = {}

    def group(title: str) -> Flag:
        add = parser.add_argument_group(title).add_argument
        return lambda name, **settings: declared.setdefault(name, add(name, **settings))

    _add_reading(group("what to read"))
    streams = group("further streams; each flag is of the --stream before it")
    _add_delays(group("delays, in days"))
    _add_streams(partial(streams, dest="streams", action=_OfAStream), declared)
    _add_model(group("model"))
    _add_realtime(group("real time"), always_realtime)
    writing, flag = group("what to write"), group("how to run")
    flag("--jobs", type=int, metavar="N", help="workers for many locations; -1 is every core")
    flag("--quiet", action="store_true", help="no summary and no progress bar")
    return writing


def _add_reading(flag: Flag) -> None:
    flag("--count", metavar="COLUMN", help="the column of counts, if there are several")
    flag("--kind", choices=get_args(Kind), help="what the values are; counts if not given")
    flag("--total", metavar="COLUMN", help="the tests or the patients that the counts are out of")
    flag("--date", metavar="COLUMN", help="the column of dates, if there are several")
    flag("--location", metavar="NAME", help="one location; otherwise every one is fitted")
    flag(
        "--cumulative",
        action=argparse.BooleanOptionalAction,
        help="whether the counts are running totals",
    )
    flag("--where", metavar="COLUMN=VALUE", action="append", help="rows to keep; may be repeated")
    flag("--sum-over", metavar="COLUMN", action="append", help="add up its rows; may be repeated")
    flag("--line-list", action=argparse.BooleanOptionalAction, help="whether each row is one case")
    add_reports(flag)
    flag("--imported", metavar="COLUMN", help="cases that were infected elsewhere")
    flag("--gaps", choices=get_args(Gaps), help="what a day with no count stands for")
    flag("--weeks", choices=get_args(Weeks), help="how weeks are numbered, or which day dates them")
    flag("--encoding", metavar="NAME", help="such as cp949, if the text is not Unicode")
    flag("--as-of", metavar="DATE", help="read a versioned file as it stood on this day")
    flag("--start", metavar="DATE", help="the first count to use, as 2024-01-31")
    flag("--end", metavar="DATE", help="the last count to use")
    flag("--exclude", metavar="DATE", action="append", help="leave out a count; may be repeated")


def _add_streams(flag: Flag, declared: dict[str, argparse.Action]) -> None:
    """A stream's flags take the same values as those ``declared`` for the first series."""
    flag("--stream", metavar="FILE_OR_COLUMN", help="another series of the same infections")
    for name, text in _OF_A_STREAM.items():
        like = declared[f"--{name}"]
        values = {part: getattr(like, part) for part in ("nargs", "type", "choices", "metavar")}
        flag(f"--stream-{name}", help=text, **values)


def add_reports(flag: Flag) -> None:
    flag("--reported", metavar="COLUMN", help="the column with each row's date of report")
    flag(
        "--increments",
        action=argparse.BooleanOptionalAction,
        help="whether each report gives what it adds to a count, or the count so far",
    )


def _add_delays(flag: Flag) -> None:
    flag(
        "--pathogen",
        type=str.lower,
        choices=list(PATHOGENS),
        metavar="NAME",
        help=f"published delays: {', '.join(PATHOGENS)}. In a CDC file it also picks the column",
    )
    for name, what in (("generation", "the generation interval"), ("delay", "the reporting delay")):
        flag(f"--{name}-mean", type=float, metavar="DAYS", help=f"{what}, as a gamma: its mean")
        flag(f"--{name}-sd", type=float, metavar="DAYS", help="and its standard deviation")
        flag(f"--{name}-pmf", metavar="P,P,...", help=f"or {what} as probabilities")
        flag(f"--{name}-first-day", type=int, metavar="DAY", help="and the day of the first")
        flag(f"--{name}-se", type=float, metavar="DAYS", help="the standard error of its mean")


def _add_model(flag: Flag) -> None:
    flag("--method", choices=METHODS, metavar="NAME", help=f"one of {', '.join(METHODS)}")
    flag("--smoothness", type=float, metavar="LAMBDA", help="tuned if not given")
    flag("--tuning", metavar="RULE", help="reml, min or 1se")
    flag("--weekday", choices=("auto", "yes", "no"), default="auto", help="fit weekday effects")
    flag("--ascertainment", metavar="SHARE", help="the share reported: a number or a column")
    flag(
        "--completeness",
        metavar="SHARE",
        action="append",
        help="how complete counts are so far: DATE=SHARE, which may be repeated; a number, for the "
        "last count; or a column",
    )
    flag("--population", metavar="PEOPLE", help="who can be infected: a number or a column")
    flag("--prior", choices=list(PRIORS), action="append", help="for the joint model")
    flag("--jump", dest="jumps", metavar="DATE", action="append", help="a known jump in Rt")
    flag(
        "--covariate",
        dest="covariates",
        metavar="COLUMN",
        action="append",
        help="a column that acts on Rt, such as a measure or mobility; may be repeated",
    )
    flag("--link", choices=("log", "identity"), help="for the deconvolution")
    flag("--knot-spacing", type=int, metavar="DAYS", help="5 if not given")
    flag("--order", type=int, metavar="K", help="the differences that a trend filter penalises")
    flag("--window", type=int, metavar="DAYS", help="for the sliding-window methods")
    flag("--bands", metavar="KIND", help="such as sandwich or, in real time, conformal")
    flag("--seed", type=int, metavar="N", help="for whatever is simulated")


def _add_realtime(flag: Flag, always: bool) -> None:
    """For a command that is `always` in real time, pooling is on unless it is turned off."""
    if not always:
        flag("--realtime", action="store_true", help="estimate up to the day of the last count")
    flag(
        "--pool",
        action=argparse.BooleanOptionalAction,
        default=None if always else False,
        help="let the locations inform each other's newest days",
    )
    flag("--tail-penalty", type=float, metavar="GAMMA", help="tuned if not given")
    flag("--tail-tuning", metavar="RULE", help="auto, min or 1se")
    flag("--tail", choices=get_args(Tail), help="the shape of the last days")
    flag("--no-backfill", action="store_true", help="take a versioned file's counts as complete")


def add_outputs(flag: Flag) -> None:
    """The files that `outputs.check_outputs` checks."""
    flag("--output", metavar="FILE", help=".csv, .json, .parquet or .xlsx; otherwise printed")
    flag("--plot", metavar="FILE", help=".png, .pdf or .svg")
    flag("--effects", metavar="FILE", help="a table of what each jump and covariate does to Rt")


def distribution(arguments: argparse.Namespace, name: str, pathogen: str | None) -> Delay:
    """The ``"generation"`` or the ``"delay"`` that the flags describe, or else a preset's."""
    mean, sd, pmf, first_day, se = (
        getattr(arguments, f"{name}_{part}") for part in ("mean", "sd", "pmf", "first_day", "se")
    )
    match [value is not None for value in (mean, sd, pmf, first_day)]:
        case [True, True, False, False]:
            found = Delay.gamma(mean, sd)
        case [False, False, True, True]:
            found = Delay.from_pmf(pmf.split(","), first_day=first_day)
        case [False, False, False, False] if pathogen:
            found = getattr(PATHOGENS[pathogen], name)
        case _:
            raise InputError(
                f"Give the {name} in one way: --pathogen ({', '.join(PATHOGENS)}); "
                f"--{name}-mean with --{name}-sd; or --{name}-pmf with --{name}-first-day."
            )
    return found if se is None else found.uncertain(mean_se=se)


def settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for the estimator, but for those that the file holds."""
    given = {name: getattr(arguments, name) for name in _SETTINGS}
    given = {name: value for name, value in given.items() if value is not None}
    given["weekday"] = {"auto": "auto", "yes": True, "no": False}[arguments.weekday]
    if arguments.no_backfill:
        given["backfill"] = False
    if not arguments.realtime and any(name.startswith(("tail", "backfill")) for name in given):
        raise InputError("--tail, --tail-penalty, --tail-tuning and --no-backfill need --realtime.")
    if arguments.pool and not arguments.realtime:
        raise InputError("--pool needs --realtime.")
    return given
