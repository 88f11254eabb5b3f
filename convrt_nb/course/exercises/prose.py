"""An exercise's task, hint and solution, as Markdown."""

import re
from pathlib import Path

from convrt_nb.course.exercises import catalogue
from convrt_nb.course.exercises.engine.checking import listed
from convrt_nb.course.exercises.engine.steps import Step

_CELL = re.compile(r'(?ms)^```\{code-cell\}(?:(?!^```).)*?^coding\.hint\("(\w+)"\)\n```$')


def task(step: Step) -> str:
    text = step.task.strip()
    if step.needs:
        earlier = listed([f"`{name}`" for name in step.needs])
        text += (
            f"\n\nYou can call {earlier}: your own if you have written it, or else the solution."
        )
    return text


def hint(step: Step) -> str:
    tip = (
        f'To experiment, add the line `print({step.name}(*inputs_for("{step.name}")))` under your '
        "function. It uses the first input of the check. `np` is NumPy, and `plt.plot` draws."
    )
    return fold("Hint", f"{step.hint.strip()}\n\n{tip}")


def solution(step: Step, ending: str = "") -> str:
    return fold("Solution", f"{step.remark.strip()}\n\n```python\n{step.solution}{ending}```")


def fold(title: str, text: str) -> str:
    """Put Markdown under a line that the reader can open."""
    return f'<details class="{title.lower()}"><summary>{title}</summary>\n\n{text}\n\n</details>'


def spell_out(chapter: str, book: Path) -> str:
    """Write the hints and solutions into a chapter, where a handout can keep or drop them."""

    def written(cell: re.Match[str]) -> str:
        step = catalogue.load(cell[1], book)[cell[1]]
        ending = f"\n\ncoding.check({step.name})\n"
        return f"{hint(step)}\n\n{solution(step, ending)}"

    return _CELL.sub(written, chapter)
