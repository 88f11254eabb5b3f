"""Read and check a folder of assignments: a ``week-N.toml`` for each week, and ``epidemics.py``.

The manual's page on homework explains each key.
"""

import keyword
import re
import runpy
import tomllib
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from convrt_nb.course.homework.answers import Plain
from convrt_nb.errors import InputError
from convrt_nb.files.text import listing

SHIPPED = Path(__file__).parent / "weeks"
EPIDEMICS = "epidemics.py"
KINDS = ("value", "share", "function", "written")
_IN_WORDS = {str: "text", float: "a number, 0 or more", list: "a list", dict: "a table"}
_Table = TypeVar("_Table")


@dataclass(frozen=True)
class Question:
    """One variant of a question. Its solution sets the variable, or defines the function, `name`.

    An answer may be off by `tolerance` (days, for a date), plus the share `relative` of the key.
    """

    name: str
    title: str
    points: float
    text: str
    solution: str
    kind: str = "value"
    advice: str = ""
    tolerance: float = 0
    relative: float = 1e-6
    truth: str = ""
    then: str = ""
    mistakes: list[dict[str, str]] = field(default_factory=list)
    example: str = ""
    cases: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)

    def allowance(self, expected: Plain) -> float:
        sizes = np.abs([] if expected is None or isinstance(expected, str) else expected)
        return self.tolerance + self.relative * float(
            np.max(sizes, initial=0, where=sizes < np.inf)
        )

    @property
    def head(self) -> str:
        """The first line of the function that is asked for."""
        found = re.search(rf"^def {self.name}\(.*:$", self.solution, re.MULTILINE)
        return found[0] if found else ""


@dataclass(frozen=True)
class _File:
    title: str
    questions: list[dict[str, Any]]
    introduction: str = ""
    setup: str = ""
    epidemic: str = ""


@dataclass(frozen=True)
class _Mistake:
    old: str
    new: str
    say: str


@dataclass(frozen=True)
class Week:
    """A week's file, with its placeholders still in it. Each question is a list of its variants."""

    number: int
    path: Path
    title: str
    introduction: str
    setup: str
    epidemic: Callable[..., tuple[dict[str, Any], dict[str, Any]]] | None
    questions: list[list[Question]]

    def place(self, question: Question) -> str:
        """Say where a variant is in the file."""
        number, variants = next(q for q in enumerate(self.questions, start=1) if question in q[1])
        return _place(self.path, number, question.name, variants.index(question) + 1, len(variants))


@contextmanager
def blamed_on(place: object) -> Iterator[None]:
    """Turn whatever goes wrong with an instructor's text or code into an error with its place."""
    try:
        yield
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{place}: {kind}{error}") from error


def read_files(folder: Path) -> dict[str, str]:
    """Give the text of a folder's assignments, by file name."""
    texts = {}
    for path in sorted([*folder.glob("[!.]*.toml"), *_epidemics(folder)]):
        with blamed_on(path):
            texts[path.name] = path.read_text("utf-8-sig")
    return texts


def read_weeks(folder: Path) -> list[Week]:
    texts = read_files(folder)
    epidemics = {}
    for path in _epidemics(folder):
        del texts[EPIDEMICS]
        with blamed_on(path):
            epidemics = runpy.run_path(str(path))
    if not texts:
        raise InputError(f"{folder} has no week-N.toml. Start from: convrt-nb assignments FOLDER")
    weeks = [_week(folder / name, text, epidemics) for name, text in texts.items()]
    return sorted(weeks, key=lambda week: week.number)


def _epidemics(folder: Path) -> Iterator[Path]:
    """A folder's file of epidemics, if it has one. The package's lies among its modules."""
    return (folder.parent if folder == SHIPPED else folder).glob(EPIDEMICS)


def _week(path: Path, text: str, epidemics: dict[str, Any]) -> Week:
    with blamed_on(path):
        if not (named := re.fullmatch(r"week-([1-9]\d?)\.toml", path.name)):
            raise InputError("a week's file must be named as week-5.toml is.")
        file = _checked(_File, tomllib.loads(text))
        if file.epidemic and not callable(epidemics.get(file.epidemic)):
            raise InputError(f"{EPIDEMICS} has no function {file.epidemic!r}.")
    questions: list[list[Question]] = []
    for number, shared in enumerate(file.questions, start=1):
        taken = {variant.name for earlier in questions for variant in earlier}
        with blamed_on(f"{path}, question {number}"):
            variants = [dict(own) for own in shared.pop("variants", None) or [{}]]
        questions.append([])
        for count, own in enumerate(variants, start=1):
            name = (shared | own).get("name", "unnamed")
            with blamed_on(_place(path, number, name, count, len(variants))):
                questions[-1].append(_variant(shared, own, taken))
    epidemic = epidemics.get(file.epidemic)
    return Week(int(named[1]), path, file.title, file.introduction, file.setup, epidemic, questions)


def _variant(shared: dict[str, Any], own: dict[str, Any], taken: set[str]) -> Question:
    if "points" in own:
        raise InputError("give points to the question, so that its variants have equal weight.")
    mistakes = [*own.get("mistakes", []), *shared.get("mistakes", [])]
    question = _checked(Question, shared | own | {"mistakes": mistakes})
    if not question.name.isidentifier() or keyword.iskeyword(question.name):
        raise InputError("its name must be one that a Python variable can have.")
    if question.name in taken:
        raise InputError("an earlier question has that name.")
    if question.kind not in KINDS:
        raise InputError(f"its kind must be one of {listing(KINDS)}.")
    if question.kind != "function" and (question.cases or question.example):
        raise InputError('cases and an example are for a question with kind = "function".')
    if question.kind == "function" and not (question.cases and question.head):
        raise InputError(f"it needs cases, and a solution with a line def {question.name}(...):")
    for mistake in mistakes:
        if _checked(_Mistake, mistake).old not in question.solution:
            raise InputError(f"a mistake replaces {mistake['old']!r}, which its solution lacks.")
    return question


def _checked(kind: type[_Table], table: dict[str, Any]) -> _Table:
    """Make a dataclass from a table that has its keys, each with a value of the right type."""
    known = {each.name: each for each in fields(kind)}  # type: ignore[arg-type]
    for name, value in table.items():
        if name not in known:
            raise InputError(f"there is no key {name!r}. The keys are {listing(known)}.")
        wanted: Any = typing.get_origin(known[name].type) or known[name].type
        is_size = type(value) in (int, float) and 0 <= value < np.inf
        if not (is_size if wanted is float else isinstance(value, wanted)):
            raise InputError(f"{name} must be {_IN_WORDS[wanted]}, and is {value!r}.")
    for name, each in known.items():
        if each.default is each.default_factory is MISSING and table.get(name) in (None, []):
            raise InputError(f"the key {name!r} is missing.")
    return kind(**table)


def _place(path: Path, number: int, name: str, variant: int, variants: int) -> str:
    return f"{path}, question {number} ({name})" + f", variant {variant}" * (variants > 1)
