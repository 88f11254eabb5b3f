"""What a program can see of the package: names, arguments, result columns, choices and flags."""

import argparse
import importlib
import inspect
import re
from pathlib import Path

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.cli import build_parser

ROOT = Path(cr.__file__).parents[1]
PACKAGES = ("", ".course.lab", ".course.notebook", ".course.site", ".datasets", ".files", ".plots")
PACKAGES += (".widgets", ".widgets.kit")
ELSEWHERE = ("convrt_nb.course.site.extension.setup", "convrt_nb.course.homework.answers.matches")
"""What Sphinx takes from a course folder's extension, and what a class's keys import."""


def find(path):
    """The object at a dotted path, imported as ``from module import name`` would."""
    module, _, name = path.rpartition(".")
    if not module:
        return importlib.import_module(name)
    try:
        home = importlib.import_module(module)
    except ModuleNotFoundError:
        return getattr(find(module), name)
    return getattr(home, name) if hasattr(home, name) else importlib.import_module(path)


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """The public attributes that the package itself gives a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("convrt_nb")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def columns():
    """The columns of every table that a result gives."""
    season = cr.simulate_scenario("flu_one_wave")
    inputs = season.counts[:50], season.generation, season.delay
    now = cr.estimate_realtime(*inputs, bands="wald", tail="linear")
    fits = cr.estimate_many({"a": inputs[0]}, *inputs[1:], progress=False)
    newest = cr.estimate_many({"a": inputs[0]}, *inputs[1:], realtime=True, progress=False)
    replay = cr.backtest(*inputs, bands="wald", progress=False)
    analysis, example = cr.scenario_analysis(*inputs), cr.simulate_nhsn()
    ahead, saturday = newest.forecast(35), f"{inputs[0].index[-1].to_period('W-SAT').end_time:%F}"
    tables = {
        "Fit.to_frame": now.to_frame(),
        "Fit.tuning": now.tuning.curve,
        "Fit.tail_tuning": now.tail_tuning.curve,
        "Fits.to_frame": fits.to_frame(),
        "Fits.latest": fits.latest(),
        "Fits.latest in real time": newest.latest(),
        "Forecast.to_frame": ahead["a"].to_frame(),
        "Forecast.quantiles": ahead["a"].quantiles(),
        "Forecast.to_hubverse": ahead["a"].to_hubverse(saturday),
        "Forecasts.to_frame": ahead.to_frame(),
        "Forecasts.to_hubverse": ahead.to_hubverse(saturday),
        "Backtest.to_frame": replay.to_frame(),
        "Backtest.by_horizon": replay.by_horizon(),
        "Backtest.forecasts": replay.forecasts(),
        "Backtest.forecast_scores": replay.forecast_scores(),
        "ScenarioAnalysis.table": analysis.table,
        "ScenarioAnalysis.to_frame": analysis.to_frame(),
        "Simulation.to_frame": season.to_frame(),
        "SimulatedNHSN.daily": example.daily,
        "SimulatedNHSN.weekly": example.weekly,
        "SimulatedNHSN.versioned": example.versioned,
    }
    return {name: list(table.columns) for name, table in tables.items()}


def choices():
    """The names that a program may pass as text."""
    return {
        "METHODS": list(cr.METHODS),
        "PATHOGENS": list(cr.PATHOGENS),
        "SCENARIOS": list(cr.SCENARIOS),
        "datasets.NAMES": list(cr.datasets.NAMES),
        "Explorer.settings": list(widgets.explorer().settings),
    }


def flags():
    """For each command, its flags and their choices."""
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {flag: list(a.choices or ()) for a in parser._actions for flag in a.option_strings}
        for command, parser in commands.choices.items()
    }


def documented():
    """The dotted paths that the manual, the chapters and a course's settings name or import."""
    files = [ROOT / "README.md", ROOT / "_config.yml", ROOT / ".binder/postBuild"]
    text = "\n".join(path.read_text("utf-8") for path in [*files, *ROOT.glob("book/**/*.md")])
    paths = set(re.findall(r"\bconvrt_nb(?:\.\w+)+", text))
    for module, names in re.findall(r"(?m)^from (convrt_nb[\w.]*) import (.*)", text):
        paths |= {f"{module}.{name.split()[0]}" for name in names.split(",")}
    return paths, set(re.findall(r"autoclass:: .*\.(\w+)\(\)", text))


def record():
    modules = [importlib.import_module(f"convrt_nb{name}") for name in PACKAGES]
    paths, results = documented()
    paths |= {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    paths |= {*ELSEWHERE, *(f"convrt_nb.palette.{n}" for n in vars(cr.palette) if n.isupper())}
    # Help and tracebacks show where each is defined, so programs import them from there too.
    defined = [find(p) for p in paths if inspect.isclass(find(p)) or inspect.isfunction(find(p))]
    homes = {f"{each.__module__}.{each.__name__}" for each in defined}
    classes = {path: members(find(path)) for path in sorted(paths) if inspect.isclass(find(path))}
    methods = [f"{path}.{name}" for path, names in classes.items() for name in names]
    made = [path for path in classes if _is_made_by_users(find(path), results)]
    found = {path: find(path) for path in {*paths, *filter(_has, methods)}}
    routines = [path for path, each in found.items() if inspect.isroutine(each) and callable(each)]
    return {
        "names": sorted(paths | homes),
        "members": classes,
        "arguments": {path: arguments(find(path)) for path in sorted([*made, *routines])},
        "columns": columns(),
        "choices": choices(),
        "flags": flags(),
    }


def _is_made_by_users(cls, results):
    if cls.__name__ in results or issubclass(cls, BaseException):
        return False
    return cls.__name__ != "CourseFiles"  # Jupyter's server makes it.


def _has(path):
    owner, _, name = path.rpartition(".")
    return hasattr(find(owner), name)
