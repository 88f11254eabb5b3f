"""Keep the steps that a learner has solved in a notebook, so that later chapters can call them."""

from collections.abc import Iterable
from pathlib import Path

from convrt_nb.course import asides


def folder() -> Path:
    """``saved/steps`` in the course's folder. A kernel starts in the folder of its notebook."""
    here = Path.cwd()
    return (here.parent if here.name == "book" else here) / "saved" / "steps"


def solved(names: Iterable[str]) -> dict[str, str]:
    paths = (folder() / f"{name}.py" for name in names)
    return {path.stem: path.read_text("utf-8", "replace") for path in paths if path.is_file()}


def keep(name: str, code: str) -> None:
    try:
        folder().mkdir(parents=True, exist_ok=True)
        (folder() / f"{name}.py").write_text(code, "utf-8")
    except OSError as error:
        asides.note(f"Later steps cannot use this code: {folder()} cannot be written ({error}).")
