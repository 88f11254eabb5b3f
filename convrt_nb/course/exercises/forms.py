"""The HTML that stands for a coding exercise on the site. ``coding.js`` brings it to life."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from convrt_nb.course.exercises.engine import finale
from convrt_nb.course.exercises.engine.steps import Step
from convrt_nb.delays import FLU

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


def editor(steps: Mapping[str, Step], name: str) -> str:
    return _render(step=steps[name], steps=as_json(steps, name))


def estimator(steps: Mapping[str, Step], examples: Sequence[finale.Outbreak]) -> str:
    example = json.dumps([dataclasses.asdict(each) for each in examples], default=list)
    delays = {
        "generation": ("Generation interval", FLU.generation),
        "delay": ("Delay from infection to the count", FLU.delay),
    }
    return _render(
        steps=as_json(steps), example=example, title=examples[0].title, delays=delays, of=finale
    )


def as_json(steps: Mapping[str, Step], checked: str = "") -> str:
    """All that checking one step takes, and only the solutions of the others."""

    def part(step: Step) -> dict[str, object]:
        keys = dataclasses.asdict(step)
        if step.name == checked:
            return {key: keys[key] for key in keys if key not in ("task", "hint", "remark")}
        return {key: keys[key] for key in ("name", "solution", "needs")}

    return json.dumps([part(step) for step in steps.values()])


def _render(**values: object) -> str:
    return _TEMPLATES.get_template("form.html").render(values)
