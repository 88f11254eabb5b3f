"""Run a learner's function on each of a step's inputs, and compare it with the solution."""

import functools
import inspect
import io
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from convrt_nb.course.exercises.engine.diagnosis import Case, agree, diagnose
from convrt_nb.course.exercises.engine.reports import Report, brief, captured, error_report, habits
from convrt_nb.course.exercises.engine.steps import CURRENT, Solutions, Step, Workshop, copied

UNTOUCHED = "Replace the ... with your code, and run it again."


class Checker:
    """Checks one step. It works the expected results out once, so that later checks are quick."""

    def __init__(self, steps: Mapping[str, Step], name: str) -> None:
        self.step, self.solutions = steps[name], Solutions(steps)

    @functools.cached_property
    def cases(self) -> dict[str, Case]:
        solution = self.solutions.function(self.step.name)
        with captured():
            return {
                label: (arguments, np.asarray(solution(*copied(arguments)), float))
                for label, arguments in self.solutions.inputs(self.step.name).items()
            }

    def inputs_for(self, name: str) -> tuple[Any, ...]:
        """The arguments of the first case, for the learner to experiment with."""
        if name != self.step.name:
            raise ValueError(f"This exercise has the inputs for {self.step.name!r} only.")
        return copied(next(iter(self.cases.values()))[0])

    def check(self, code: str, own: Mapping[str, str]) -> Report:
        """Check code that may call the learner's ``own`` earlier steps."""
        earlier = self.solutions.earlier(self.step.name)
        workshop = Workshop(self.solutions.steps, {n: own[n] for n in earlier if n in own})
        report = self._attempt(code, workshop if workshop.own else self.solutions)
        if not report.right and workshop.own and self._passes(code, self.solutions):
            suspects = [
                name
                for name, text in workshop.own.items()
                if not self._passes(code, Workshop(workshop.steps, {name: text}))
            ]
            report.reply = (
                f"Not yet. This function is right, but your {listed(suspects or [*workshop.own])} "
                "goes wrong on these inputs. Go back to that step, and mend or reset it."
            )
        elif not report.right:
            report.reply += habits(code)
        report.notes = whose(workshop, earlier)
        return report

    def demonstrate(self, code: str, own: Mapping[str, str], pyplot: Any) -> Report:
        """Put a function that has passed to work."""
        workshop = Workshop(self.solutions.steps, {**own, self.step.name: code})
        data = {name: np.array(values) for name, values in self.step.data.items()}
        demo = compile(self.step.demo, "<demonstration>", "exec")
        try:
            with captured():
                namespace = workshop.prepared(self.step.name) | workshop.namespace(self.step.name)
                printed = io.StringIO()  # The learner's own print calls stay out of it.
                ours = {"plt": pyplot, "print": functools.partial(print, file=printed)}
                exec(demo, namespace | data | ours)
        except (Exception, SystemExit) as error:
            details = error_report(error, "", workshop.own).details
            return Report("On another input, your code stopped with an error.", details=details)
        return Report("", right=True, output=printed.getvalue())

    def _passes(self, code: str, workshop: Workshop) -> bool:
        return self._attempt(code, workshop, explain=False).right

    def _attempt(self, code: str, workshop: Workshop, explain: bool = True) -> Report:
        name, outputs = self.step.name, []
        try:
            with captured():
                function = workshop.define(name, code, CURRENT)
        except (Exception, SystemExit) as error:
            return error_report(error, code, workshop.own)
        if not callable(function):
            return Report(f"Not yet. There is no function {name}. Start with: {self.step.head}")
        for number, (label, (arguments, _)) in enumerate(self.cases.items()):
            with captured() as output:
                try:
                    report = self._case(function, number, explain)
                except (Exception, SystemExit) as error:
                    report = error_report(error, code, workshop.own)
            outputs.append(output.getvalue())
            if report is not None:
                report.output = outputs[-1]
                if report.reply != UNTOUCHED:
                    head = f"Input {number + 1} of {len(self.cases)}: {label}"
                    named = self.solutions.named(name, arguments)
                    rows = [f"  {n} = {brief(v)}" for n, v in named.items()]
                    report.details = "\n".join([report.details, "", head, *rows]).strip()
                return report
        return Report(f"Correct. It works on all {len(outputs)} inputs.", True, output=outputs[0])

    def _case(self, function: Callable[..., Any], number: int, explain: bool) -> Report | None:
        so_far = list(self.cases.values())[: number + 1]
        arguments, expected = so_far[-1]
        given = copied(arguments)
        try:
            inspect.signature(function).bind(*given)
        except TypeError:
            return Report(f"Not yet. The function must take these arguments: {self.step.head}")
        result = function(*given)
        parts = result if isinstance(result, tuple | list) else [result]
        if any(part is Ellipsis for part in parts):
            return Report(UNTOUCHED)
        if result is None:
            return Report("Not yet. Your function returns nothing. End it with a return statement.")
        named = self.solutions.named(self.step.name, arguments)
        for (name, before), after in zip(named.items(), given, strict=True):
            if not np.array_equal(before, after, equal_nan=True):
                return Report(
                    f"Not yet. Your function changes its input {name} in place, which spoils it "
                    f"for the caller. Work on a copy, such as {name}.copy()."
                )
        try:
            got = np.asarray(result, float)
        except (TypeError, ValueError):
            return Report(
                "Not yet. The result must be numbers, or arrays of one length.",
                details=f"Yours     {result!r:.200}",
            )
        if agree(got, expected, self.step.tolerance):
            return None
        sentence = diagnose(self.solutions, self.step, so_far, got) if explain else ""
        both = f"Expected  {brief(expected)}\nYours     {brief(got)}"
        return Report(f"Not yet. {sentence}", details=both * (brief(got) != brief(expected)))


def whose(workshop: Workshop, names: list[str]) -> str:
    """Say which of some steps are the learner's, and which are the solutions."""
    own = [name for name in names if name in workshop.own]
    others = [name for name in names if name not in own]
    parts = [f"your {listed(own)}"] if own else []
    parts += [f"the solution{'s' * (len(others) > 1)} for {listed(others)}"] if others else []
    return f"This run used {', and '.join(parts)}." if parts else ""


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
