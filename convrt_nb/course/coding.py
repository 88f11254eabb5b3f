"""For chapters: exercises in which the learner writes a function.

Each is defined by a file in ``book/exercises/``. In a notebook these calls check the learner's
code. On the site they show forms, which run the same checks in the reader's browser.
"""

import linecache
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import HTML, Markdown, display

import convrt_nb as cr
from convrt_nb.course import asides
from convrt_nb.course.exercises import catalogue, forms, prose
from convrt_nb.course.exercises.engine import finale
from convrt_nb.course.exercises.engine.checking import UNTOUCHED, Checker
from convrt_nb.course.exercises.engine.pasting import UnusableError
from convrt_nb.course.exercises.engine.reports import Report
from convrt_nb.course.exercises.engine.steps import Workshop
from convrt_nb.course.notebook import show
from convrt_nb.errors import DataWarning, InputError
from convrt_nb.widgets.kit.mode import building_site

__all__ = ["check", "estimate", "hint", "save_script", "task"]

EXAMPLE = "flu_1918"
TODAY = 36
"""In real time the example ends on this day, while the epidemic is near its peak."""


def task(name: str) -> None:
    """Show an exercise's task, and give the notebook the names that the task may use."""
    steps = catalogue.load(name)
    display(Markdown(prose.task(steps[name])))
    if not building_site():
        given = Workshop(steps, _solved(steps)).namespace(*steps[name].needs)
        for key, value in (given | {"plt": plt, "inputs_for": _inputs_for}).items():
            vars(sys.modules["__main__"]).setdefault(key, value)


def _inputs_for(name: str) -> tuple[Any, ...]:
    return Checker(catalogue.load(name), name).inputs_for(name)


def hint(name: str) -> None:
    """Show an exercise's hint and its solution, both folded."""
    step = catalogue.load(name)[name]
    display(Markdown(f"{prose.hint(step)}\n\n{prose.solution(step)}"))


def check(function: Callable[..., Any]) -> None:
    """Check the function that an exercise asks for, and keep it for later steps if it is right.

    On the site, an editor takes the place of the cell. The build fails if the function's arguments
    are not the solution's, or if one of the exercise's mistakes does not get its sentence.
    """
    name, written = getattr(function, "__name__", ""), getattr(function, "__code__", None)
    if not written or not (code := "".join(linecache.getlines(written.co_filename))):
        raise InputError("Give check the function itself, as defined in a cell: check(renew).")
    steps = catalogue.load(name)
    checker = Checker(steps, name)
    if building_site():
        catalogue.verify(checker, function)
        display(HTML(forms.editor(steps, name)))
        return
    own = _solved(steps)
    report = checker.check(code, own)
    if report.reply == UNTOUCHED and name in own:
        report = Report(f"You have solved this before. Later steps use that code:\n\n{own[name]}")
    _print(report)
    if report.right:
        _keep(name, code)
        _print(checker.demonstrate(code, own, plt))
        _show_figures()


def estimate(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    realtime: bool = False,
) -> None:
    """Estimate Rt with the learner's steps, and draw it beside the package's.

    With no counts it takes the flu of 1918. On the site, a form takes the place of the cell.
    """
    steps = catalogue.load(finale.LAST)
    if building_site():
        examples = [_outbreak(counts, generation, delay, now) for now in (False, True)]
        display(HTML(forms.estimator(steps, examples)))
        return
    outbreak = _outbreak(counts, generation, delay, realtime)
    _print(finale.run(Workshop(steps, _solved(steps)), outbreak, plt))
    _show_figures()


def save_script(path: str | os.PathLike[str] = "my_convrt.py") -> None:
    """Write the learner's steps as a script that needs only NumPy. It never replaces a file."""
    steps = catalogue.load(finale.LAST)
    text = finale.script(Workshop(steps, _solved(steps)), _outbreak(None, None, None, False))
    try:
        with Path(path).open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    print(f"Wrote {Path(path).resolve()}")


def _file(name: str) -> Path:
    """Where a solved step is kept for later chapters. A kernel starts in its notebook's folder."""
    here = Path.cwd()
    return (here.parent if here.name == "book" else here) / "saved" / "steps" / f"{name}.py"


def _solved(names: Iterable[str]) -> dict[str, str]:
    return {n: _file(n).read_text("utf-8", "replace") for n in names if _file(n).is_file()}


def _keep(name: str, code: str) -> None:
    file = _file(name)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(code, "utf-8")
    except OSError as error:
        asides.note(f"Later steps cannot use this code: {file.parent} cannot be written ({error}).")


def _outbreak(
    counts: Any, generation: cr.Delay | None, delay: cr.Delay | None, realtime: bool
) -> finale.Outbreak:
    title, source = "Your counts", ""
    if counts is None:
        example = cr.datasets.load(EXAMPLE)
        counts = example.counts.loc[:TODAY] if realtime else example.counts
        title = example.title + f", up to day {TODAY}" * realtime
        source = f"{title}. {example.source}"
        generation, delay = generation or example.generation, delay or example.delay
    if not isinstance(generation, cr.Delay) or not isinstance(delay, cr.Delay):
        raise InputError("Give a generation interval and a delay, such as cr.Delay.gamma(3, 1.5).")
    with warnings.catch_warnings():
        if source:  # What the package says of the example is the subject of chapter 10.
            warnings.simplefilter("ignore", DataWarning)
        if realtime:
            fit = cr.estimate_realtime(counts, generation, delay, tail="linear", bands="wald")
        else:
            fit = cr.estimate(counts, generation, delay)
    if len(fit.rt) != len(counts):
        raise InputError("Your steps need a count for every day. These are weekly, or have gaps.")
    try:
        values = np.asarray(counts, float).ravel()
        rt = fit.rt.to_numpy()
        return finale.Outbreak(title, values, generation.pmf, delay.pmf, realtime, rt, source)
    except UnusableError as error:
        raise InputError(str(error)) from None


def _print(report: Report) -> None:
    parts = [report.output.rstrip(), report.reply, report.details, report.notes]
    if any(parts):
        print("\n\n".join(filter(None, parts)))


def _show_figures() -> None:
    for figure in map(plt.figure, plt.get_fignums()):
        figure.set_size_inches(6.4, 3)
        show(figure, caption="", alt=figure.gca().get_title() or "Your plot")
