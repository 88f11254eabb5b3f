"""The book's files as they ship with the package, and copies of them for learners."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from convrt_nb.course.exercises import catalogue, prose
from convrt_nb.course.shipped_book import shipped_book
from convrt_nb.errors import InputError

SOLUTION = re.compile(
    r'^<details class="solution">\s*(?:<summary>.*?</summary>)?(.*?)^</details>',
    re.DOTALL | re.MULTILINE,
)
EXPLAIN = "**Explain.**"
RUN_FIRST = (
    "> To bring the sliders and checks to life, choose **Run > Run All Cells**. "
    "They need the course's Python package, `convrt-nb`."
)


def book_folder(directory: str | os.PathLike[str], *needed: str) -> Path:
    """Give a folder's full path, or say which of the needed files it lacks."""
    folder = Path(directory).resolve()
    for name in needed:
        if not (folder / name).exists():
            raise InputError(f"{folder} has no {name}. Name the folder that holds the book.")
    return folder


def copy_book(folder: Path) -> tuple[list[str], list[str]]:
    """Copy the files that a folder lacks. Give their names, and those of the files that differ."""
    source, copied, changed = shipped_book(), [], []
    for name in ["_config.yml", "_toc.yml", *(f"book/{name}" for name in _files(source / "book"))]:
        content = (source / name).read_bytes()
        if _create(folder / name, content):
            copied.append(name)
        elif _differs(folder / name, content):
            changed.append(name)
    return copied, changed


def write_notebooks(folder: Path, solutions: bool, book: Path | None = None) -> list[str]:
    """Write each chapter of a book as an .ipynb file, and give the files' names."""
    source = (book or shipped_book()) / "book"
    pages = {name: (source / name).read_text("utf-8") for name in _files(source, "*.md")}
    pages = {name: text for name, text in pages.items() if is_notebook(text)}
    if not pages:
        raise InputError(f"{source} holds no chapters. Name the folder that holds book/.")
    # The checks find the package's exercises by themselves, but not those that a book adds.
    exercises = _files(source, f"{catalogue.FOLDER}/*.toml")
    files = {name: (source / name).read_bytes() for name in exercises}
    files = {name: text for name, text in files.items() if not _is_shipped(name, text)}
    for name, text in pages.items():
        text = prose.spell_out(text, (source / name).parent)
        text = SOLUTION.sub(_open_solution if solutions else "", text)
        files[name.removesuffix(".md") + ".ipynb"] = as_handout(text, source, name, pages).encode()
    # Keeping some and writing others could leave solutions among the copies that have none.
    for name, content in files.items():
        if _differs(folder / name, content):
            raise InputError(
                f"{folder / name} exists and differs, so nothing was written. Name a new folder."
            )
    for name, content in files.items():
        _create(folder / name, content)
    return [name for name in files if name.endswith(".ipynb")]


def is_notebook(text: str) -> bool:
    """Tell whether a page of Markdown is a notebook: its front matter names a kernel."""
    return text.startswith("---") and "kernelspec:" in text.split("\n---", 1)[0]


def as_handout(text: str, book: Path, name: str, beside: Collection[str] = ()) -> str:
    """Turn a chapter into an .ipynb file with no outputs, to stand with only some beside it."""
    import jupytext  # These two need the book's libraries.

    from convrt_nb.course.references import relinked

    text = relinked(text, book, name, beside)
    text = re.sub(r"(?m)^# .*", lambda title: f"{title[0]}\n\n{RUN_FIRST}", text, count=1)
    notebook = jupytext.reads(fold_explanations(text), "myst")
    notebook.metadata.pop("jupytext", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # They are random otherwise.
    return jupytext.writes(notebook, "ipynb")


def with_cells(solution: str) -> str:
    """Turn a solution's blocks of Python into cells."""
    return re.sub(r"(?m)^```python *$", "```{code-cell} ipython3", solution)


def fold_explanations(text: str) -> str:
    """Fold each paragraph of a chapter that starts with `EXPLAIN`, outside its blocks of code."""
    code_or_paragraph = rf"(?ms)^(`{{3,}}).*?^\1|^{re.escape(EXPLAIN)}.*?(?=\n\s*\n|\n```|\Z)"
    return re.sub(code_or_paragraph, lambda found: found[0] if found[1] else folded(found[0]), text)


def folded(explanation: str) -> str:
    """Put Markdown that starts with `EXPLAIN` under a line that the reader can open."""
    return prose.fold("Explain", explanation.removeprefix(EXPLAIN).strip())


def _open_solution(found: re.Match[str]) -> str:
    return f"**Solution**\n\n{with_cells(found[1]).strip()}"


def _files(folder: Path, pattern: str = "*") -> list[str]:
    paths = (path.relative_to(folder) for path in folder.rglob(pattern) if path.is_file())
    return sorted(
        path.as_posix()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    )


def _is_shipped(name: str, content: bytes) -> bool:
    path = shipped_book() / "book" / name
    return path.is_file() and not _differs(path, content)


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() != content
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError:
        return True


def _create(path: Path, content: bytes) -> bool:
    """Write a file unless there is one of that name, and tell whether it was written."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() or path.is_symlink():
            return False
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another folder.") from None
    return True
