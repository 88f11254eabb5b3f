"""What a run tells the learner: its reply, its output, and where an error lies."""

import contextlib
import io
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from convrt_nb.course.exercises.engine.steps import CURRENT, own_file

MOST_OUTPUT = 10_000
"""Characters. A loop that prints without end must not fill the memory."""
ALONE = (
    "The check runs your function with only NumPy, the earlier steps that the task names, and "
    "what you define beside it."
)

HABITS = [
    (r"[\w)\]] *\^ *[\w(-]", "In Python a power is **, and not ^."),
    (r"np\.max\([^\n=]*, *[01]\)", "To compare each value with a number, use np.maximum."),
    (r"[=!]= *np\.nan", "NaN equals nothing, not even itself. Test for it with np.isnan."),
    (r"\blambda *[,=)/]|for lambda", "Python reserves the word lambda. Choose another name."),
]


@dataclass
class Report:
    """All of it is plain text. ``details`` and ``output`` are meant for a fixed-width font."""

    reply: str
    right: bool = False
    details: str = ""
    line: int | None = None
    """The line of the learner's code at which an error arose."""
    output: str = ""
    notes: str = ""
    """Lesser remarks, such as whose earlier steps were used."""


class Output(io.StringIO):
    """Keeps the start of what is printed."""

    echo: ClassVar[Callable[[str], object] | None] = None

    def write(self, text: str) -> int:
        room = MOST_OUTPUT - self.tell()
        if room >= 0:
            cut = "\n[The rest of the output is left out.]\n"
            super().write(kept := text if len(text) <= room else text[:room] + cut)
            if Output.echo:
                Output.echo(kept)
        return len(text)


@contextlib.contextmanager
def captured() -> Iterator[Output]:
    """Gather what is printed. NumPy stays silent, because a NaN gets a reply of its own."""
    output = Output()
    printed, complained = contextlib.redirect_stdout(output), contextlib.redirect_stderr(output)
    try:
        with printed, complained, np.errstate(all="ignore"):
            yield output
    except KeyboardInterrupt:  # In a notebook, the learner has stopped an endless loop.
        print(output.getvalue())
        raise


def error_report(error: BaseException, code: str, own: Mapping[str, str]) -> Report:
    """Name the learner's own lines that led to an error, and none of NumPy's or the checker's."""
    files = {CURRENT: ("", code)} | {own_file(n): (f" of your {n}", own[n]) for n in own}
    trace = traceback.TracebackException.from_exception(error)
    places = [(frame.filename, frame.lineno) for frame in trace.stack]
    message = "".join(trace.format_exception_only()).strip()
    if isinstance(error, SyntaxError):
        places.append((str(error.filename), error.lineno))
        message = f"{type(error).__name__}: {error.msg}"
    last = {file: line for file, line in places if file in files and line}
    rows = []
    for file, line in last.items():
        whose, source = files[file]
        text = "".join(source.splitlines()[line - 1 : line]).strip()
        rows.append(f"Line {line}{whose}:  {text}")
    where = f" on line {last[CURRENT]}" if CURRENT in last else ""
    verb = "cannot read your code" if isinstance(error, SyntaxError) else "stopped with an error"
    reply = f"Not yet. Python {verb}{where}. {_advice(error)}".strip()
    return Report(reply, details="\n".join([*rows, message[:1000]]), line=last.get(CURRENT))


def _advice(error: BaseException) -> str:
    if re.search("'ellipsis'|not ellipsis", str(error)):
        return "Replace the ... with your code."
    if isinstance(error, ModuleNotFoundError):
        return "These exercises need only NumPy and Python's standard library."
    if isinstance(error, NameError) and not isinstance(error, UnboundLocalError):
        return ALONE
    if isinstance(error, IndentationError):
        return "The lines of one block must all start with the same number of spaces."
    if isinstance(error, AttributeError) and "'append'" in str(error):
        return "The inputs are NumPy arrays, which cannot grow. list(x) makes a list of one."
    if re.search("only integers|indices must be integers|interpreted as an integer", str(error)):
        return "A position or a length must be an integer. int(k) makes one of a float."
    if isinstance(error, IndexError):
        return "An index went past the end of an array: n values have the positions 0 to n − 1."
    if isinstance(error, ValueError) and ("shape" in str(error) or "dimension" in str(error)):
        return "Two arrays do not fit together. Print the .shape of each."
    return ""


def habits(code: str) -> str:
    """A sentence for each habit from elsewhere that the code shows."""
    code = re.sub(r'(?s)#[^\n]*|""".*?"""', "", code)
    return "".join(f" {sentence}" for pattern, sentence in HABITS if re.search(pattern, code))


def brief(value: Any) -> str:
    """An argument or a result on one line."""
    if not isinstance(value, np.ndarray):
        return f"{value:.4g}" if isinstance(value, float) else repr(value)
    if value.ndim > 1 and value.size > 24:
        return f"an array of shape {value.shape}"
    if value.ndim == 0:
        return brief(value.item())
    parts = [brief(np.asarray(part)) for part in value]
    return f"[{', '.join(parts if len(parts) <= 14 else [*parts[:5], '…', *parts[-3:]])}]"
