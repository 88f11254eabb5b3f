"""Run a student's cells in a kernel of their own, and bring back only the answers.

Otter's own runner has no time limit, puts the key inside the student's kernel and unpickles what
that kernel writes. Here the key stays outside, and a fault costs only the answers that it spoils.
"""

import ast
import json
import queue
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from convrt_nb.course.homework.answers import Plain, plain
from convrt_nb.errors import InputError

SLOW_CELLS = 3
"""A notebook is given up at this many cells that run out of time."""
_START_SECONDS = 120
_ANSWER_SECONDS = 10
_ANSWERS = "__import__('convrt_nb.course.homework.answers', fromlist=['as_json'])"


@dataclass
class Run:
    """The answers that a notebook gave, and what went wrong in it.

    A function has a list of `results`. If a call failed, the list ends there, and `failures` says
    how.
    """

    answers: dict[str, Plain] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    results: dict[str, list[Plain]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)


def run_cells(
    cells: Sequence[str],
    names: Sequence[str],
    data: Iterable[Path],
    seconds: float,
    calls: Mapping[str, Sequence[str]] | None = None,
) -> Run:
    """Run code beside copies of the data, and then call its functions, each with a time limit."""
    run, slow = Run(), 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as room, _kernel(room) as kernel:
        for path in data:
            shutil.copy(path, room)
        for number, cell in enumerate(cells, start=1):
            # If Python has quit, the last note says so.
            if (fault := kernel.attempt(cell, seconds)) and kernel.manager.is_alive():
                run.faults.append(f"Code cell {number} {fault}")
                slow += fault.startswith("was stopped")
            answers = kernel.read(names)
            run.answers = answers or run.answers
            if answers is None or slow == SLOW_CELLS:
                run.faults.append(f"The notebook could not be run beyond code cell {number}.")
                break
        for name, inputs in (calls or {}).items():
            results = run.results.setdefault(name, [])
            for arguments in inputs if run.answers.get(name) else ():
                fault = kernel.attempt(f"_result = {_ANSWERS}.call({name}, {arguments!r})", seconds)
                if fault:
                    run.failures[name] = fault
                    break
                results.append((kernel.read(["_result"]) or {}).get("_result"))
    return run


class _Kernel:
    def __init__(self, manager: KernelManager) -> None:
        self.manager = manager
        self.client = manager.blocking_client()
        # Outputs are never read, so a cell that prints for ever fills nothing here.
        self.client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def execute(
        self, code: str, seconds: float, expressions: Mapping[str, str] | None = None
    ) -> dict[str, Any] | None:
        """Give the kernel's reply, or None if it died or ran out of time."""
        request = self.client.execute(
            code, user_expressions=expressions, allow_stdin=False, stop_on_error=False
        )
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and self.manager.is_alive():
            with suppress(queue.Empty):
                reply = self.client.get_shell_msg(timeout=0.2)
                if reply["parent_header"].get("msg_id") == request:
                    return reply["content"]
        return None

    def attempt(self, code: str, seconds: float) -> str:
        """Run code, and end a sentence that says what went wrong with it, if anything did."""
        reply = self.execute(code, seconds)
        if reply is None and self.manager.is_alive():
            self.manager.interrupt_kernel()
            return f"was stopped after {seconds:g} seconds."
        if reply is None:
            return "did not finish, because Python had quit."
        error = f"{reply.get('ename')}: {reply.get('evalue')}"[:200]
        return f"failed with {error.rstrip('.')}." if reply["status"] == "error" else ""

    def read(self, names: Sequence[str]) -> dict[str, Plain] | None:
        """Give the answers so far, or None if the kernel no longer replies."""
        reply = self.execute("", _ANSWER_SECONDS, {n: f"{_ANSWERS}.as_json({n})" for n in names})
        if reply is None:
            return None
        answers = {}
        for name in names:
            with suppress(KeyError, TypeError, ValueError, SyntaxError, OverflowError):
                text = reply["user_expressions"][name]["data"]["text/plain"]
                answers[name] = plain(json.loads(ast.literal_eval(text)))
        return answers


@contextmanager
def _kernel(room: str) -> Iterator[_Kernel]:
    # With no folders of kernels to search, this Python runs, whatever the notebook names.
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    quiet = subprocess.DEVNULL
    no_history = ["--HistoryManager.enabled=False"]
    manager.start_kernel(cwd=room, extra_arguments=no_history, stdout=quiet, stderr=quiet)
    kernel = _Kernel(manager)
    try:
        reply = kernel.execute(f"{_ANSWERS};", _START_SECONDS)
        if reply is None or reply["status"] != "ok":
            raise InputError("A kernel with convrt-nb did not start, so nothing can be marked.")
        yield kernel
    finally:
        kernel.client.stop_channels()
        manager.shutdown_kernel(now=True)
