"""Find the sentence that fits a wrong result."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from convrt_nb.course.exercises.engine.steps import Step, Workshop, copied

Case = tuple[tuple[Any, ...], Any]
"""Arguments, and the result that the solution gives for them."""

REVERSED = (
    "{0} runs the wrong way. {0}[k] belongs to the day k days back, so it must be reversed "
    "against days that run from oldest to newest."
)
LAG = "The lag is off by one: you give the day k days back the weight {0}[k {1} 1], and not {0}[k]."
KERNEL_SLIPS: list[tuple[Callable[[Any], Any], str, str]] = [
    (lambda kernel: np.r_[kernel[1:], 0], LAG, "+"),
    (lambda kernel: np.r_[0, kernel], LAG, "−"),
    (lambda kernel: kernel[::-1], REVERSED, ""),
    (lambda kernel: np.r_[0, kernel[:0:-1]], REVERSED, ""),
    (lambda kernel: np.r_[0, kernel[::-1]], REVERSED, ""),
]
"""A lag that is off by one, or a reversal, gives the right answer for another kernel."""


def agree(got: Any, expected: Any, tolerance: float) -> bool:
    return np.shape(got) == np.shape(expected) and not _differs(got, expected, tolerance).any()


def _differs(got: Any, expected: Any, tolerance: float) -> Any:
    return ~np.isclose(got, expected, tolerance, tolerance, equal_nan=True)


def mistaken(solutions: Workshop, step: Step, mistake: dict[str, str]) -> str:
    """The code of a usual mistake: the solution with one edit."""
    return solutions.code(step.name).replace(mistake["old"], mistake["new"])


def diagnose(solutions: Workshop, step: Step, cases: Sequence[Case], got: Any) -> str:
    """Say why a function that passed the first of some cases gave these numbers on the last."""
    *passed, (arguments, expected) = cases
    for mistake in step.mistakes:
        function = solutions.define(step.name, mistaken(solutions, step, mistake), "<mistake>")
        results = [(arguments, got), *passed]
        if all(agree(_result(function, given), want, step.tolerance) for given, want in results):
            return mistake["say"]
    solution = solutions.function(step.name)
    named = solutions.named(step.name, arguments)
    for name, (alter, sentence, sign) in itertools.product(step.kernels, KERNEL_SLIPS):
        theirs = _result(solution, tuple((named | {name: alter(named[name])}).values()))
        # There are many ways to treat the first days with a kernel that is wrongly placed.
        ours, others, right = (_late(each) for each in (got, theirs, expected))
        if agree(ours, others, step.tolerance) and not agree(ours, right, step.tolerance):
            return sentence.format(name, sign)
    if step.results and got.shape == expected.shape:
        return _by_result(step, got, expected)
    if step.results and got.shape[:1] != expected.shape[:1]:
        return f"Return {len(step.results)} results, in this order: {', '.join(step.results)}."
    return _from_the_numbers(got, expected, step.tolerance)


def _by_result(step: Step, got: Any, expected: Any) -> str:
    if all(any(agree(ours, right, step.tolerance) for ours in got) for right in expected):
        return f"The results are right, but their order should be: {', '.join(step.results)}."
    parts = zip(step.results, got, expected, strict=True)
    name, ours, right = next(part for part in parts if not agree(*part[1:], step.tolerance))
    return f"Look at {name}. {_from_the_numbers(ours, right, step.tolerance)}"


def _result(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return np.asarray(function(*copied(arguments)), float)
    except (ArithmeticError, LookupError, ValueError):
        return np.empty((0, 0))


def _late(values: Any) -> Any:
    return values[len(values) // 2 :] if values.size > 4 else values


def _from_the_numbers(got: Any, expected: Any, tolerance: float) -> str:
    if got.shape != expected.shape:
        return f"Your function gives {_size(got)}, and should give {_size(expected)}."
    if (np.isfinite(expected) & ~np.isfinite(got)).any():
        return "Your result holds NaN or infinity. Look for a division by 0, or a logarithm of 0."
    if got.ndim == 1 and len(got) > 3 and np.ptp(expected) > 0:
        if agree(got[1:], expected[:-1], tolerance):
            return "The values are right, but each comes one place too late: a lag is off by one."
        if agree(got[:-1], expected[1:], tolerance):
            return "The values are right, but each comes one place too early: a lag is off by one."
        if agree(got[::-1], expected, tolerance):
            return "The values are right, but in reverse order."
    if got.ndim and any((got == whole(expected)).all() for whole in (np.trunc, np.round)):
        return (
            "The fractions are lost. Do not round, and note that an array of integers drops them."
        )
    if expected.size > 2 and np.ptp(expected) > 0 and got.any():
        factor = got.sum() / expected.sum()
        if agree(got, factor * expected, tolerance):
            return f"Every value is {factor:.4g} times what it should be."
    close = " That is close, but not close enough." * agree(got, expected, 0.002)
    if got.ndim == 0:
        return f"Your function gives {got:.7g}, and should give {expected:.7g}.{close}"
    place = tuple(np.argwhere(_differs(got, expected, tolerance))[0])
    return (
        f"The first difference is at position [{', '.join(map(str, place))}], where you have "
        f"{got[place]:.7g} for {expected[place]:.7g}.{close}"
    )


def _size(values: Any) -> str:
    if values.ndim > 1:
        return f"an array of shape {values.shape}"
    return f"{values.size} value{'s' * (values.size != 1)}" if values.ndim else "one number"
