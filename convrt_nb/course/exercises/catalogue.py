"""Read the files that define the coding exercises."""

import dataclasses
import inspect
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from convrt_nb import datasets
from convrt_nb.course.exercises.engine.checking import Checker
from convrt_nb.course.exercises.engine.diagnosis import mistaken
from convrt_nb.course.exercises.engine.steps import Step
from convrt_nb.course.shipped_book import shipped_book
from convrt_nb.errors import InputError

FOLDER = "exercises"
REQUIRED = ("task", "hint", "solution", "cases")


def load(name: str, book: Path = Path()) -> dict[str, Step]:
    """Give a step and all that it calls, from a folder of chapters or else from the package."""
    steps: dict[str, Step] = {}

    def add(name: str, callers: tuple[str, ...]) -> None:
        if name in callers:
            raise InputError(f"The exercise {name!r} needs itself: {' → '.join([*callers, name])}.")
        if name not in steps:
            step = _step(name, book)
            for other in [*step.needs, *step.tools]:
                add(other, (*callers, name))
            steps[name] = step

    add(name, ())
    return steps


def _step(name: str, book: Path) -> Step:
    keys = _read(name, book)
    if missing := [key for key in REQUIRED if not keys.get(key)]:
        raise InputError(f"{name}.toml has no {missing[0]}.")
    if f"\ndef {name}(" not in f"\n{keys['solution']}":
        raise InputError(f"The solution in {name}.toml must define a function called {name}.")
    if any(set(each) != {"old", "new", "say"} for each in keys.get("mistakes", ())):
        raise InputError(f"Each mistake in {name}.toml needs the keys old, new and say.")
    if other := keys.pop("setup_of", None):
        keys["setup"] = _read(other, book).get("setup", "") + keys.get("setup", "")
    if "data" in keys:
        keys["data"] = dict(_arrays(datasets.load(keys["data"])))
    if unknown := keys.keys() - {each.name for each in dataclasses.fields(Step)[1:]}:
        raise InputError(f"{name}.toml has a key that exercises do not have: {min(unknown)}.")
    return Step(name, **keys)


def _read(name: str, book: Path) -> dict[str, Any]:
    for folder in (book, shipped_book() / "book"):
        if (path := folder / FOLDER / f"{name}.toml").is_file():
            try:
                return tomllib.loads(path.read_text("utf-8-sig"))
            except ValueError as error:
                raise InputError(f"Cannot read {path}: {error}.") from None
    raise InputError(f"There is no exercise {name!r}. Define it in {FOLDER}/{name}.toml.")


def _arrays(outbreak: datasets.Dataset) -> Iterator[tuple[str, list[float]]]:
    yield "counts", outbreak.counts.astype(float).tolist()
    yield "g", outbreak.generation.pmf.tolist()
    yield "delay", outbreak.delay.pmf.tolist()
    if outbreak.imported is not None:
        yield "imported", outbreak.imported.astype(float).tolist()
    if outbreak.line_list is not None:
        for column, dates in outbreak.line_list.select_dtypes("datetime").items():
            if dates.notna().all():
                yield f"{column}_day", (dates - outbreak.counts.index[0]).dt.days.tolist()


def verify(checker: Checker, function: Any) -> None:
    """Fail if a chapter starts the learner off wrongly, or a mistake misses its own sentence."""
    step, solutions = checker.step, checker.solutions
    if inspect.signature(function) != inspect.signature(solutions.function(step.name)):
        raise AssertionError(f"The chapter's function must start: {step.head}")
    if not (report := checker.check(step.solution, {})).right:
        raise AssertionError(f"The solution for {step.name} fails its check: {report.reply}")
    for mistake in step.mistakes:
        reply = checker.check(mistaken(solutions, step, mistake), {}).reply
        if reply != f"Not yet. {mistake['say']}":
            raise AssertionError(f"In {step.name}, the mistake {mistake['new']!r} gets: {reply}")
