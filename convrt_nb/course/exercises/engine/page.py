"""Answer what the page's worker asks, as JSON."""

import ast
import contextlib
import dataclasses
import functools
import json
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

from convrt_nb.course.exercises.engine import finale, pasting
from convrt_nb.course.exercises.engine.checking import Checker
from convrt_nb.course.exercises.engine.reports import Output, Report, captured, error_report, habits
from convrt_nb.course.exercises.engine.sketch import Sketch
from convrt_nb.course.exercises.engine.steps import CURRENT, Step, Workshop


def answer(request: str, echo: Callable[[str], object] | None = None) -> str:
    """Take an ``action`` and its arguments, and give a `Report` with its ``plots``.

    ``echo`` hears what is printed as it comes, so that Stop does not lose it.
    """
    Output.echo = echo
    arguments, sketch = json.loads(request), Sketch()
    actions: dict[str, Callable[..., Report]]
    actions = {"prepare": _prepare, "check": _check, "show": _show}
    actions |= {"estimate": _estimate, "script": _script}
    try:
        with _as_pyplot(sketch):
            report = actions[arguments.pop("action")](sketch, **arguments)
    except pasting.UnusableError as error:
        report = Report(str(error))
    return json.dumps(dataclasses.asdict(report) | {"plots": sketch.finished()})


@contextlib.contextmanager
def _as_pyplot(sketch: Any) -> Iterator[None]:
    """Have ``import matplotlib.pyplot`` give the sketch."""
    matplotlib = types.SimpleNamespace(pyplot=sketch, __path__=[])
    ours: dict[str, Any] = {"matplotlib": matplotlib, "matplotlib.pyplot": sketch}
    before = {name: sys.modules.pop(name) for name in ours if name in sys.modules}
    sys.modules.update(ours)
    try:
        yield
    finally:
        for name in ours:
            sys.modules.pop(name, None)
        sys.modules.update(before)


def _steps(steps: str) -> dict[str, Step]:
    return {each["name"]: Step(**each) for each in json.loads(steps)}


@functools.cache
def _checker(steps: str, name: str) -> Checker:
    return Checker(_steps(steps), name)


def _prepare(sketch: Sketch, steps: str, name: str) -> Report:
    return Report("", right=bool(_checker(steps, name).cases))


def _check(sketch: Sketch, steps: str, name: str, code: str, own: dict[str, str]) -> Report:
    """Run the code as a notebook would run a cell, and then check its function."""
    checker = _checker(steps, name)
    workshop = Workshop(checker.solutions.steps, own)
    with captured() as output:
        try:
            given = {"plt": sketch, "inputs_for": checker.inputs_for}
            _run_cell(code, workshop.namespace(*checker.step.needs) | given, output)
        except (Exception, SystemExit) as error:
            report = error_report(error, code, workshop.own)
            report.reply += habits(code)
        else:
            report = checker.check(code, own)
    if report.output in output.getvalue():  # The learner has tried the same input.
        report.output = ""
    report.output = output.getvalue() + report.output
    return report


def _run_cell(code: str, namespace: dict[str, Any], output: Output) -> None:
    statements = ast.parse(code, CURRENT).body
    last = statements[-1] if statements else None
    body = statements[:-1] if isinstance(last, ast.Expr) else statements
    exec(compile(ast.Module(body, []), CURRENT, "exec"), namespace)
    if isinstance(last, ast.Expr):
        value = eval(compile(ast.Expression(last.value), CURRENT, "eval"), namespace)
        if value is not None and not isinstance(value, Sketch):
            print(repr(value), file=output)


def _show(sketch: Sketch, steps: str, name: str, code: str, own: dict[str, str]) -> Report:
    return _checker(steps, name).demonstrate(code, own, sketch)


def _estimate(sketch: Sketch, steps: str, own: dict[str, str], **given: Any) -> Report:
    return finale.run(Workshop(_steps(steps), own), _outbreak(**given), sketch)


def _script(sketch: Sketch, steps: str, own: dict[str, str], **given: Any) -> Report:
    text = finale.script(Workshop(_steps(steps), own), _outbreak(**given))
    return Report("", right=True, output=text)


def _outbreak(example: str, form: dict[str, str]) -> finale.Outbreak:
    """The outbreak that the last form describes. Its example comes in retrospect and real time."""
    realtime = "realtime" in form
    if form["which"] == "example":
        return finale.Outbreak(**json.loads(example)[realtime])
    delays = [
        pasting.gamma_delay(name, *(float(form[f"{key}_{n}"] or "nan") for n in ("mean", "sd")))
        for key, name in [("generation", "generation interval"), ("delay", "delay")]
    ]
    counts = pasting.read_counts(form["counts"])
    return finale.Outbreak("Your counts", counts, delays[0], delays[1], realtime)
