"""Judge the answers of one notebook by its key, and say what is wrong with the others."""

import ast
import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from otter.test_files import TestFile, create_test_file

from convrt_nb.course.homework.answers import Plain, diagnosis, matches, understood
from convrt_nb.course.homework.assignment import Assignment, Worked, stamp
from convrt_nb.course.homework.questions import Question, blamed_on
from convrt_nb.course.homework.returns import read_cells
from convrt_nb.course.homework.running import Run, run_cells

_CHECK = re.compile(r"matches\((\w+), (.*), tolerance=([^)]*)\)")


@dataclass(frozen=True)
class Result:
    """What one answer earned, and why. Until a written one is marked, its text is the remark."""

    question: Question
    points: float | None
    remark: str


@dataclass
class Mark:
    """One student's week. The student sees its `faults`, and only the instructor its `notes`."""

    results: list[Result]
    faults: list[str]
    notes: list[str] = field(default_factory=list)

    @property
    def points(self) -> float:
        return round(sum(result.points or 0 for result in self.results), 6)

    @property
    def possible(self) -> float:
        return sum(result.question.points for result in self.results)


class Key:
    """One student's key for one week.

    Its Otter test file, which an instructor may edit, says what is right and what that is worth.
    The worked solutions beside it explain wrong answers, and find those that deserve credit.
    """

    def __init__(self, folder: Path, week: int) -> None:
        self.path = folder / f"week-{week}.py"
        self.data = list(folder.glob(f"week-{week}-*.csv"))
        with blamed_on(f"The key {self.path} cannot be used"):
            text = self.path.read_text("utf-8", "replace")
            self.tested = [test.name for test in self._tests().test_cases]
            self.sheet = self._assignment(folder, week)
        self.outdated = stamp() not in text
        self.checks: dict[str, tuple[Plain, float]] = {}
        for name, expected, tolerance in _CHECK.findall(text):
            with suppress(ValueError, SyntaxError):
                self.checks[name] = ast.literal_eval(expected), float(tolerance)

    def _tests(self) -> TestFile:
        return create_test_file(str(self.path), None)

    def _assignment(self, folder: Path, week: int) -> Assignment:
        data = {path.name: path.read_text("utf-8") for path in self.data}
        if (details := self.path.with_suffix(".json")).exists():
            stored = json.loads(details.read_text("utf-8"))
            questions = [Question(**each) for each in stored["questions"]]
            worked = {name: Worked(**each) for name, each in stored["worked"].items()}
            return Assignment(**stored | {"data": data, "questions": questions, "worked": worked})
        # A class of version 1 has its solutions only as a notebook.
        notebook = folder / f"{folder.name}-week-{week}.ipynb"
        cells = read_cells(notebook.read_bytes())[0] if notebook.exists() else None
        questions = [Question(name, name, 0, "", "", relative=0) for name in self.tested]
        return Assignment(folder.name, week, "", "\n".join(cells or ()), questions, data)

    def run(self, cells: tuple[str, ...], seconds: float) -> Run:
        calls = {name: each.inputs for name, each in self.sheet.worked.items() if each.inputs}
        names = {*(each.name for each in self.sheet.questions), *self.tested}
        return run_cells(cells, sorted(names), self.data, seconds, calls)

    def mark(self, run: Run) -> Mark:
        asked = {each.name: each for each in self.sheet.questions}
        tried = {name: self._try(q, run) for name, q in asked.items() if q.kind == "function"}
        tests = self._tests()
        tests.run(run.answers | {name: passed for name, (passed, _) in tried.items()})
        results = {}
        for outcome in tests.test_case_results:
            test = outcome.test_case
            question = asked.get(test.name) or Question(test.name, test.name, 0, "", "")
            right, remark = outcome.passed, "Correct."
            if test.name in tried:
                remark = tried[test.name][1]
            elif (answer := run.answers.get(test.name)) is None:
                remark = "No answer."
            else:
                right, reply = (True, remark) if right else self._reconsider(question, run.answers)
                given = f"{answer:.5g}" if isinstance(answer, float) else f"{answer!r:.80}"
                remark = f"You gave {given}. {reply}"
            if not (right or any(mistake["say"] in remark for mistake in question.mistakes)):
                remark = f"{remark.strip()} {test.failure_message or ''}"
            question = replace(question, points=test.points)
            results[test.name] = Result(question, test.points * right, remark)
        for name, question in asked.items():
            if question.kind == "written":
                text = str(run.answers.get(name) or "").strip()
                results[name] = Result(question, None, text.removeprefix("...").strip())
        return Mark([results[name] for name in asked | results if name in results], [*run.faults])

    def _try(self, question: Question, run: Run) -> tuple[int, str]:
        """Count the inputs on which a function is right, and say how it first goes wrong."""
        worked, results = self.sheet.worked[question.name], run.results.get(question.name, [])
        pairs = zip(results, worked.answer, strict=False)
        right = [matches(ours, theirs, question.allowance(theirs)) for ours, theirs in pairs]
        if sum(right) == len(worked.inputs):
            return sum(right), f"Correct on all {len(right)} inputs that you had not seen."
        first, failure = [*right, False].index(False), run.failures.get(question.name, "")
        if not failure and all(result is None for result in results):
            return 0, "No answer: your function is missing, or returns nothing."
        if first == len(results):
            fault = failure
        elif len(results) > 1 and all(result == results[0] for result in results):
            fault = "is wrong. It gives the same result whatever its arguments are."
        else:
            expected = worked.answer[first]
            mistakes = [(wrong[first], sentence) for wrong, sentence in worked.mistakes]
            allowed = question.allowance(expected)
            fault = f"is wrong. {diagnosis(results[first], expected, allowed, mistakes)}"
        return sum(right), f'On the input "{list(question.cases)[first]}", your function {fault}'

    def _reconsider(self, question: Question, answers: Mapping[str, Plain]) -> tuple[bool, str]:
        """Say whether an answer that the key refuses earns its points after all, and why."""
        name, answer = question.name, answers[question.name]
        if name not in self.checks:
            return False, ""
        (expected, tolerance), meant = self.checks[name], self._meant(question, answers)
        form = ""
        if meant is not None and meant != understood(answer, expected):
            form = "It was read as a percentage. "
            if matches(meant, expected, tolerance):
                return True, f"{form}Correct."
        # A notebook is run with today's package, whose estimates may differ from an older key's.
        estimate = self.outdated and isinstance(expected, float)
        if estimate and matches(meant, self._today.get(name), tolerance):
            return True, f"{form}Correct."
        earlier = itertools.takewhile(lambda each: each.name != name, self.sheet.questions)
        if departures := self._departures(earlier, answers):
            followed = self.sheet.solve(departures).get(name)
            allowed = max(tolerance, question.allowance(followed))
            if matches(meant, followed, allowed) and followed != self._today.get(name):
                return True, f"{form}That follows from your earlier answers, so it gets its points."
        mistakes = self.sheet.worked[name].mistakes if name in self.sheet.worked else []
        answer = answer if meant is None else meant
        return False, form + diagnosis(answer, expected, tolerance, mistakes)

    def _meant(self, question: Question, answers: Mapping[str, Plain]) -> Plain:
        """An answer in the key's own form. A share above 1 can only be a percentage."""
        value = understood(answers.get(question.name), self.checks[question.name][0])
        if not isinstance(value, float):
            return value
        if not math.isfinite(value):
            return None
        return value / 100 if question.kind == "share" and value > 1 else value

    def _departures(
        self, questions: Iterable[Question], answers: Mapping[str, Plain]
    ) -> dict[str, Plain]:
        """Those answers that are not exactly the key's."""
        checked = (each for each in questions if each.name in self.checks)
        meant = {each.name: self._meant(each, answers) for each in checked}
        return {
            name: value
            for name, value in meant.items()
            if value is not None and not matches(value, self.checks[name][0])
        }

    @cached_property
    def _today(self) -> dict[str, Plain]:
        return self.sheet.solve({})
