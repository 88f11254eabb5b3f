"""One student's assignment for one week: its questions, its data, its notebooks and its key."""

import contextlib
import hashlib
import io
import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from nbformat import v4, writes

from convrt_nb import model
from convrt_nb.course.homework.answers import Plain, call, matches, plain, typed
from convrt_nb.course.homework.questions import EPIDEMICS, Question, Week, blamed_on
from convrt_nb.delays import Delay
from convrt_nb.errors import InputError, collected_warnings
from convrt_nb.files.write import table_text

MARK = "convrt_homework"
"""The entry of a notebook's metadata that names its student and its week."""
DRAWS = 30
_OPENING = """\
import numpy as np
import pandas as pd

import convrt_nb as cr

generation = cr.Delay.gamma(mean={{ generation_mean }}, sd=2)
delay = cr.Delay.gamma(mean={{ delay_mean }}, sd=2.5)  # from infection to admission

"""
_RULES = """\
The data are simulated. They and the questions were drawn for you, so a classmate's answers and
code will not fit them.

Replace each `...`, add any cells that you need, and keep the names of the answers. Write a date as
`"2031-12-31"`. A right step from a wrong earlier answer gets its points. Before you hand in this
file, check that it runs from the top: it is marked by being run, beside fresh copies of its data.
"""
_HOW = {
    "function": "It is marked on other inputs than you see here, so use only its arguments.",
    "written": "Write two to four sentences between the quotation marks. They are marked by hand.",
}
_KEY = """\
# The key of {student} for week {week}, as an Otter test file. Each test takes the student's answer,
# which for a function is the number of unseen inputs on which it is right.
{stamp}
from otter.test_files import test_case

from convrt_nb.course.homework.answers import matches

OK_FORMAT = False
name = "week-{week}"
"""
_TEST = """

@test_case(name={name!r}, points={points}, failure_message={advice!r})
def test_{name}({name}):
    assert matches({name}, {expected!r}, tolerance={allowed:.6g})
"""


@dataclass(frozen=True)
class Worked:
    """What a question's solution gives, and what each of its usual mistakes gives.

    For a function these are lists, with a result for each of its `inputs`, which are JSON.
    """

    answer: Any
    mistakes: list[tuple[Any, str]] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    example: Plain = None


@dataclass(frozen=True)
class Assignment:
    student: str
    week: int
    opening: str
    setup: str
    questions: list[Question]
    data: dict[str, str]
    worked: dict[str, Worked] = field(default_factory=dict)

    @contextlib.contextmanager
    def room(self) -> Iterator[None]:
        """Go to a folder that holds the data files, to run solutions just as a student would."""
        with tempfile.TemporaryDirectory() as room, contextlib.chdir(room):
            for name, text in self.data.items():
                Path(name).write_text(text, "utf-8")
            silence = contextlib.redirect_stdout(io.StringIO())
            with collected_warnings(), np.errstate(all="ignore"), silence:
                yield

    def solve(self, given: Mapping[str, Plain]) -> dict[str, Plain]:
        """Run the solutions, each from the `given` earlier answers. Leave out those that fail."""
        found: dict[str, Plain] = {}
        scope: dict[str, Any] = {}
        with self.room():
            with contextlib.suppress(Exception):
                exec(self.setup, scope)
            for each in (each for each in self.questions if each.kind != "written"):
                with contextlib.suppress(Exception):
                    exec(each.solution, scope)
                    found[each.name] = plain(scope[each.name])
                with contextlib.suppress(Exception):
                    if given.get(each.name) is not None:
                        scope[each.name] = typed(given[each.name])
                    exec(each.then, scope)
        return found

    def files(self, solutions: bool) -> dict[str, str]:
        """Give the notebook and its data, by file name."""
        cells = [v4.new_markdown_cell(self.opening), v4.new_code_cell(self.setup.strip())]
        for number, each in enumerate(self.questions, start=1):
            worth = f"{each.points:g} point{'s' * (each.points != 1)}"
            parts = [f"## {number}. {each.title} ({worth})", each.text.strip(), _HOW.get(each.kind)]
            cells += [
                v4.new_markdown_cell("\n\n".join(filter(None, parts))),
                v4.new_code_cell(self._code(each, solutions)),
            ]
        for number, cell in enumerate(cells):
            cell.id = f"cell-{number}"
        metadata = {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            MARK: {"student": self.student, "week": self.week},
        }
        notebook = writes(v4.new_notebook(cells=cells, metadata=metadata))
        return self.data | {f"{self.student}-week-{self.week}.ipynb": notebook}

    def _code(self, question: Question, solved: bool) -> str:
        name, solution = question.name, question.solution.strip()
        if question.kind == "written":
            return f'{name} = r"""\n{solution if solved else "..."}\n"""'
        if question.kind != "function":
            parts = [solution, question.then.strip(), name] if solved else [f"{name} = ..."]
            return "\n".join(filter(None, parts))
        code = solution if solved else f"{question.head}\n    return ..."
        if not question.example:
            return code
        result = np.round(self.worked[name].example, 4).tolist()  # type: ignore[arg-type]
        return (
            f"{code}\n\n\n# To four decimals, this should give {result}\n{name}({question.example})"
        )

    def keys(self) -> dict[str, str]:
        """Give the instructor's files. The Otter test file is last, to show that all is there."""
        key = _KEY.format(student=self.student, week=self.week, stamp=stamp())
        for each in (each for each in self.questions if each.kind != "written"):
            expected = self.worked[each.name].answer
            if each.kind == "function":
                check = {"expected": len(expected), "allowed": 0.0}
            else:
                check = {"expected": expected, "allowed": each.allowance(expected)}
            key += _TEST.format_map(asdict(each) | check)
        details = json.dumps(asdict(replace(self, data={})), indent=1, default=str)
        name = f"week-{self.week}"
        return self.files(solutions=True) | {f"{name}.json": details, f"{name}.py": key}


@cache
def stamp() -> str:
    """A line for a key, which names the estimators' code."""
    sources = (path.read_text("utf-8") for path in sorted(Path(model.__path__[0]).rglob("*.py")))
    return f"# Estimators: {hashlib.sha256(''.join(sources).encode()).hexdigest()[:16]}"


def choose(seed: int, student: str, week: Week) -> list[Question]:
    """Draw a variant of each question."""
    rng = _generator(seed, student, week.number, "questions")
    return [variants[rng.integers(len(variants))] for variants in week.questions]


def draw(seed: int, student: str, week: Week, chosen: Sequence[Question]) -> Assignment:
    """Draw epidemics until the solutions find what is hidden, and no usual mistake passes."""
    for attempt in range(DRAWS):
        tables, facts = simulate(seed, student, week, chosen, attempt)
        sheet = fill(student, week, chosen, tables, facts)
        rng, scope = _generator(seed, student, week.number, "inputs", attempt), {"np": np}
        try:
            with sheet.room():
                with blamed_on(f"{week.path}, setup"):
                    exec(sheet.setup, scope)
                for written, question in zip(chosen, sheet.questions, strict=True):
                    if question.kind != "written":
                        with blamed_on(week.place(written)):
                            sheet.worked[question.name] = _work(question, scope, rng)
            return sheet
        except InputError as error:
            if not isinstance(error.__cause__, InputError):  # No other epidemic would mend it.
                raise
            reason = error
    raise InputError(f"{reason} That was the last of {DRAWS} epidemics, none of which would do.")


def simulate(
    seed: int, student: str, week: Week, chosen: Sequence[Question], attempt: int
) -> tuple[dict[str, str], dict[str, Any]]:
    """Give an epidemic's data files, and the facts that the questions may quote."""
    rng = _generator(seed, student)  # A student has the same disease in every week.
    means = round(rng.uniform(3, 5), 1), round(rng.uniform(5, 8), 1)
    facts = {"week": week.number, "generation_mean": means[0], "delay_mean": means[1]}
    if not week.epidemic:
        return {}, facts
    delays = Delay.gamma(means[0], 2), Delay.gamma(means[1], 2.5)
    options = {name: value for each in chosen for name, value in each.options.items()}
    with blamed_on(f"{week.path}, its epidemic in {EPIDEMICS}"):
        rng = _generator(seed, student, week.number, attempt)
        tables, more = week.epidemic(rng, *delays, **options)
        files = {f"week-{week.number}-{name}.csv": table_text(t) for name, t in tables.items()}
        dates = {name: plain(value) for name, value in more.items() if hasattr(value, "year")}
        return files, facts | more | dates


def fill(
    student: str,
    week: Week,
    chosen: Sequence[Question],
    data: dict[str, str],
    facts: Mapping[str, Any],
) -> Assignment:
    """Put the facts in the place of each ``{{ name }}``."""

    def filled(part: Any) -> Any:
        if isinstance(part, str):
            return jinja2.Template(part, undefined=jinja2.StrictUndefined).render(facts)
        if isinstance(part, dict):
            return {name: filled(value) for name, value in part.items()}
        return [filled(value) for value in part] if isinstance(part, list) else part

    questions = []
    for each in chosen:
        with blamed_on(week.place(each)):
            questions.append(Question(**filled(asdict(each))))
    with blamed_on(week.path):
        title, text, setup = filled([week.title, week.introduction, _OPENING + week.setup])
    opening = f"# Week {week.number}: {title}\n\nFor `{student}`.\n\n{text}\n\n{_RULES}"
    return Assignment(student, week.number, opening, setup, questions, data)


def _work(question: Question, scope: dict[str, Any], rng: np.random.Generator) -> Worked:
    """Run a question's solution and its mistakes. An `InputError` asks for another epidemic."""

    def arguments(text: str) -> str:
        return json.dumps(eval(f"[{text}]", scope | {"rng": rng}), default=lambda a: a.tolist())

    def result(code: str, names: dict[str, Any]) -> Any:
        exec(code, names)
        if question.name not in names:
            raise NameError(f"its solution does not set {question.name}")
        value = names[question.name]
        return [call(value, each) for each in inputs] if inputs else plain(value)

    def same(one: Any, right: Any, strictness: float = 1) -> bool:
        pairs = zip(one, right, strict=True) if inputs else [(one, right)]
        return all(matches(a, b, question.allowance(b) / strictness) for a, b in pairs)

    inputs, before = [arguments(text) for text in question.cases.values()], dict(scope)
    answer = found = result(question.solution, scope)
    value = scope[question.name]
    if inputs and any(each is None or isinstance(each, str) for each in found):
        raise TypeError("its function must return a number or an array of numbers")
    if not inputs and (found is None or (isinstance(found, str) and not _is_word_or_date(value))):
        raise TypeError(f"its solution gives {found}, and not numbers, a date or a word")
    if not inputs and not isinstance(found, str) and not np.isfinite(found).all():
        raise InputError(f"its solution gives {found}.")
    if question.truth:
        answer = question.truth if isinstance(found, str) else float(question.truth)
        # Within half the tolerance, so that another sound method has room too.
        if not same(found, answer, strictness=2):
            raise InputError(f"its solution gives {found}, and the truth is {answer}.")
    mistakes = []
    for mistake in question.mistakes:
        wrong = result(question.solution.replace(mistake["old"], mistake["new"]), dict(before))
        if same(wrong, answer):
            raise InputError(f"the mistake {mistake['say']!r} gives an answer that would pass.")
        mistakes.append((wrong, mistake["say"]))
    exec(question.then, scope)
    example = call(value, arguments(question.example)) if question.example else None
    return Worked(answer, mistakes, inputs, example)


def _is_word_or_date(value: object) -> bool:
    return isinstance(value, str | np.datetime64) or hasattr(value, "year")


def _generator(*parts: int | str) -> np.random.Generator:
    """Hashed, so that whoever works out one week's random numbers learns nothing of the others."""
    digest = hashlib.sha256(json.dumps(parts).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
