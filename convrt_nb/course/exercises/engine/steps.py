"""A step is a function that the learner writes. A workshop joins the steps that call each other."""

import ast
import copy
import dis
import functools
import inspect
import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

import numpy as np

CURRENT = "<your code>"
"""The file name under which the code that is being checked is compiled."""


@dataclass(frozen=True)
class Step:
    """An exercise, as its file defines it. The manual's page on extending explains each key."""

    name: str
    solution: str
    task: str = ""
    hint: str = ""
    remark: str = ""
    needs: list[str] = field(default_factory=list)
    tools: list[str] = field(default_factory=list)
    setup: str = ""
    cases: dict[str, str] = field(default_factory=dict)
    tolerance: float = 1e-6
    results: list[str] = field(default_factory=list)
    kernels: list[str] = field(default_factory=list)
    mistakes: list[dict[str, str]] = field(default_factory=list)
    demo: str = ""
    data: dict[str, list[float]] = field(default_factory=dict)

    @property
    def head(self) -> str:
        """The function's first line."""
        rows = self.solution.splitlines()
        return next(row for row in rows if row.startswith(f"def {self.name}("))

    @property
    def starter(self) -> str:
        """The function with nothing written yet."""
        return f"{self.head}\n    return ...\n"


class Workshop:
    """Makes each step's function: from the learner's ``own`` code, or else from the solution.

    Each function has a namespace to itself, so that two steps' helpers may share a name.
    """

    def __init__(self, steps: Mapping[str, Step], own: Mapping[str, str] | None = None) -> None:
        self.steps = steps
        self.own = {name: code for name, code in (own or {}).items() if _defines(code, name)}
        self._made: dict[str, Callable[..., Any]] = {}

    def code(self, name: str) -> str:
        return self.own.get(name, self.steps[name].solution)

    def earlier(self, name: str) -> list[str]:
        """The steps that a step calls, directly or not, each after those that it calls."""
        found = (each for need in self.steps[name].needs for each in [*self.earlier(need), need])
        return list(dict.fromkeys(found))

    def namespace(self, *names: str) -> dict[str, Any]:
        """NumPy, and the functions of these steps."""
        return {"__name__": "__main__", "np": np} | {name: self.function(name) for name in names}

    def function(self, name: str) -> Callable[..., Any]:
        if name not in self._made:
            file = own_file(name) if name in self.own else "<solution>"
            self._made[name] = with_arrays(self.define(name, self.code(name), file))
        return self._made[name]

    def define(self, name: str, code: str, file: str) -> Any:
        """Run what a step's function needs of some code. Give the function, or None."""
        namespace = self.namespace(*self.steps[name].needs)
        exec(compile(ast.Module(definitions(code, name, file), []), file, "exec"), namespace)
        return namespace.get(name)

    def named(self, name: str, arguments: tuple[Any, ...]) -> dict[str, Any]:
        """A step's arguments, by the names that its function gives them."""
        parameters = inspect.signature(self.function(name)).parameters
        return dict(zip(parameters, arguments, strict=False))

    def prepared(self, name: str) -> dict[str, Any]:
        """The namespace in which a step's inputs are written, and its demonstration runs."""
        step = self.steps[name]
        namespace = self.namespace(*step.needs, *step.tools)
        exec(compile(step.setup, "<setup>", "exec"), namespace)
        return namespace

    def inputs(self, name: str) -> dict[str, tuple[Any, ...]]:
        """The arguments of each of a step's cases, by the words that describe it."""
        namespace, cases = self.prepared(name), self.steps[name].cases
        return {label: copied(eval(f"({text},)", namespace)) for label, text in cases.items()}


class Solutions(Workshop):
    """The solutions, which remember their last results: one check makes the same calls often."""

    def function(self, name: str) -> Callable[..., Any]:
        if name not in self._made:
            solution = super().function(name)

            @functools.lru_cache(200)
            def result(arguments: bytes) -> Any:
                positional, named = pickle.loads(arguments)
                return solution(*positional, **named)

            @functools.wraps(solution)
            def remembering(*positional: Any, **named: Any) -> Any:
                return copy.deepcopy(result(pickle.dumps((positional, named))))

            self._made[name] = remembering
        return self._made[name]


def with_arrays(step: Callable[..., Any]) -> Callable[..., Any]:
    """Have a step take and give arrays, even if it was written with lists."""

    def array(value: Any) -> Any:
        return np.array(value) if isinstance(value, list | tuple) else value

    @functools.wraps(step)
    def converting(*values: Any, **named: Any) -> Any:
        return array(step(*map(array, values), **named))

    return converting


def own_file(name: str) -> str:
    return f"<your {name}>"


def copied(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Arguments that a function may spoil. A list becomes a NumPy array."""
    return tuple(np.array(a) if isinstance(a, list | np.ndarray) else a for a in arguments)


def definitions(code: str, name: str, file: str = CURRENT) -> list[ast.stmt]:
    """The statements that make a function and all that it refers to, without the experiments."""
    statements = ast.parse(code, file).body
    wanted, kept = {name}, set[ast.stmt]()
    while new := [each for each in statements if each not in kept and _makes(each, wanted)]:
        kept.update(new)
        wanted.update(_globals_read(compile(ast.Module(new, []), file, "exec")))
    return [each for each in statements if each in kept]


def names_set(node: ast.AST) -> Iterator[str]:
    """The global names that a statement defines, or whose items it sets."""
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(name, ast.Store()):
            yield name
        case ast.alias(name, alias):
            yield alias or name.split(".")[0]
        case ast.Subscript(ast.Name(name), _, ast.Store()):
            yield name
        case ast.comprehension() | ast.Lambda():
            pass
        case _:
            for child in ast.iter_child_nodes(node):
                yield from names_set(child)


def _makes(statement: ast.stmt, wanted: set[str]) -> bool:
    return any(name in wanted or name == "*" for name in names_set(statement))


def _globals_read(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner)


def _defines(code: str, name: str) -> bool:
    """Stored code may have been damaged since it passed."""
    try:
        return any(name in names_set(each) for each in definitions(code, name))
    except (SyntaxError, ValueError):
        return False
