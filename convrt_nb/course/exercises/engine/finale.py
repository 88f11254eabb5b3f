"""The steps together: estimate Rt with the learner's own code, and write it out as a script."""

import ast
import inspect
import textwrap
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from convrt_nb.course.exercises.engine.checking import whose
from convrt_nb.course.exercises.engine.pasting import UnusableError
from convrt_nb.course.exercises.engine.reports import Report, captured, error_report
from convrt_nb.course.exercises.engine.steps import Workshop, definitions, names_set, with_arrays

LAST = "estimate"
FEWEST_DAYS, MOST_DAYS = 14, 400
"""The steps use dense matrices, whose cost grows with the cube of the days."""
ENDING = """if __name__ == "__main__":
    {source}
    counts = {counts}
    # The shares of each delay in whole days, from day 0.
    generation = {generation}
    delay = {delay}
    results = estimate(counts, generation, delay, realtime={realtime})
    print("day,rt,lower,upper,infections")
    for day, row in enumerate(zip(*results)):
        print(day, *np.round(row, 3), sep=",")
"""


@dataclass(frozen=True)
class Outbreak:
    """Daily counts and their two delays. ``package`` is the package's Rt, where there is one."""

    title: str
    counts: Any
    generation: Any
    delay: Any
    realtime: bool = False
    package: Any = None
    source: str = ""

    def __post_init__(self) -> None:
        counts = np.asarray(self.counts, float)
        if counts.ndim != 1 or not FEWEST_DAYS <= len(counts) <= MOST_DAYS:
            raise UnusableError(
                f"Give one series of {FEWEST_DAYS} to {MOST_DAYS} daily counts. "
                f"This has {counts.size:,} value{'s' * (counts.size != 1)}."
            )
        if (bad := ~(np.isfinite(counts) & (counts >= 0))).any():
            raise UnusableError(f"Count number {bad.argmax() + 1} is missing or negative.")
        if not counts.any():
            raise UnusableError("Every count is 0, so there is no Rt to estimate.")

    def arrays(self) -> list[Any]:
        return [np.array(each, float) for each in (self.counts, self.generation, self.delay)]


def run(workshop: Workshop, outbreak: Outbreak, pyplot: Any) -> Report:
    """Estimate Rt, draw it, and say how it compares with the package's."""
    uses = whose(workshop, [*workshop.earlier(LAST), LAST])
    try:
        with captured():
            results = workshop.function(LAST)(*outbreak.arrays(), outbreak.realtime)
        rt, lower, upper, infections = np.asarray(results, float)
    except (Exception, SystemExit) as error:
        details = error_report(error, "", workshop.own).details
        return Report("The estimate stopped with an error.", details=details, notes=uses)
    days = np.arange(len(rt))
    pyplot.figure()
    pyplot.fill_between(days, lower, upper, alpha=0.25)
    pyplot.plot(days, rt, label="Your Rt, with its 95% band")
    seen = max(days[-1] - int(np.searchsorted(np.cumsum(outbreak.delay), 0.5)), 0)
    day = days[-1] if outbreak.realtime else seen
    reply = (
        f"On day {day} your Rt is {rt[day]:.2f}, with a band from {lower[day]:.2f} to "
        f"{upper[day]:.2f}."
    )
    if outbreak.package is not None:
        pyplot.plot(days, outbreak.package, "--", label="The package's Rt")
        gap = np.abs(rt - outbreak.package).mean()
        reply += f" Over all days it is {gap:.2f} from the package's, on average."
    pyplot.axhline(1, color="grey", linewidth=1)
    pyplot.axvline(seen, color="grey", linewidth=1)
    _label(pyplot, outbreak.title, "Rt")
    pyplot.figure()
    pyplot.plot(days, infections, label="Your infections")
    pyplot.plot(days, outbreak.counts, ".", color="grey", label="Counts")
    _label(pyplot, "The counts, and the infections behind them", "People a day")
    notes = ["After the upright line, most reports are still to come, and Rt is extrapolated."]
    if not np.isfinite(rt).all():
        reply = "The estimate is not a number on some days: these counts are too much for it."
    elif rt.min() < 0:
        notes.append(
            "It falls below 0, which nothing in irls forbids. That happens where the counts say "
            "little: where they are few, and on the last days, which the taper steadies."
        )
    elif lower.min() < 0:
        notes.append("The band dips below 0 only because it is symmetric: Rt cannot be negative.")
    if (np.diff(outbreak.counts) >= 0).all():
        reply += " These counts never fall. If they are a running total, give each day's new cases."
    return Report(reply, right=True, notes=" ".join([*notes, uses]))


def _label(pyplot: Any, title: str, quantity: str) -> None:
    pyplot.title(title)
    pyplot.xlabel("Day")
    pyplot.ylabel(quantity)
    pyplot.legend()


def script(workshop: Workshop, outbreak: Outbreak) -> str:
    """The steps as one file that needs only NumPy, and prints the estimate for an outbreak."""
    names = [*workshop.earlier(LAST), LAST]
    kept = {name: definitions(workshop.code(name), name) for name in names}
    helpers = {name: {n for each in kept[name] for n in names_set(each)} - {"np"} for name in names}
    ending = _ending(outbreak)
    taken = Counter(each for found in helpers.values() for each in found)
    taken.update(names_set(ast.parse(ending)))
    parts = [
        '"""Estimate Rt by ConvRt, the method of Goldwasser, Tibshirani and Bilinski.\n\n'
        'It needs only NumPy. Put your own counts and delays at the end.\n"""\n\n'
        "import functools\nfrom collections.abc import Callable\nfrom typing import Any\n\n"
        "import numpy as np"
    ]
    for name in names:
        code = "\n\n".join(_text(workshop.code(name), each) for each in kept[name])
        if any(taken[helper] > 1 for helper in helpers[name] - {name}):
            body = textwrap.indent(f"{code}\n\nreturn {name}", "    ")
            why = "# Another step uses the name of one of these helpers, so they are kept apart."
            code = f"{why}\ndef make_{name}():\n{body}\n\n\n{name} = make_{name}()"
        author = "Your code" if name in workshop.own else "The course's solution"
        parts.append(f"# {author}\n{code}")
    if workshop.own:
        parts += [inspect.getsource(with_arrays).strip()]
        parts += ["\n".join(f"{name} = with_arrays({name})" for name in names)]
    return "\n\n\n".join([*parts, ending])


def _text(code: str, statement: ast.stmt) -> str:
    """A statement as it was written, and a function with its comments."""
    if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return ast.get_source_segment(code, statement) or ""
    rows = code.split("\n")
    first = min(each.lineno for each in [statement, *statement.decorator_list]) - 1
    while first and rows[first - 1].startswith("#"):
        first -= 1
    return "\n".join(rows[first : statement.end_lineno])


def _ending(outbreak: Outbreak) -> str:
    def array(values: Any) -> str:
        numbers = ", ".join(f"{each:.12g}" for each in values)
        rows = textwrap.indent(textwrap.fill(numbers, 88, break_on_hyphens=False), " " * 8)
        return f"np.array([\n{rows}\n    ], float)"

    counts, generation, delay = map(array, outbreak.arrays())
    source = "\n    ".join(
        f"# {row}" for row in textwrap.wrap(outbreak.source or "Your counts", 88)
    )
    return ENDING.format(
        source=source, counts=counts, generation=generation, delay=delay, realtime=outbreak.realtime
    )
