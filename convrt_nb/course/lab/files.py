"""How JupyterLab opens and saves the book's files. Its server loads this, and nothing else does."""

import json
import re
from pathlib import Path, PurePosixPath
from typing import Any

from jupytext import AsyncTextFileContentsManager
from jupytext.paired_paths import InconsistentPath, paired_paths
from nbformat import NotebookNode, from_dict, v4
from tornado.web import HTTPError
from traitlets import default

from convrt_nb.course.chapters import is_notebook
from convrt_nb.course.lab.pages import completed, readable

Model = dict[str, Any]

VIEW = "application/vnd.jupyter.widget-view+json"
STATE = "application/vnd.jupyter.widget-state+json"
NO_PICTURE = "This widget's picture was not saved. To see it, choose Run > Run All Cells."
PAGE = "convrt_page"
"""The entry of a notebook's metadata that tells ``plugin.js`` to start no kernel."""
_MODEL_ID = re.compile(r"[0-9a-f]{32}")


class CourseFiles(AsyncTextFileContentsManager):
    """Keeps a chapter's outputs in ``saved/``, and shows the manual's pages read-only."""

    @default("formats")
    def _pairs(self) -> str:
        return "book///md:myst,saved///ipynb"

    @default("outdated_text_notebook_margin")
    def _any_age(self) -> float:
        return float("inf")  # Copying a folder reorders its files' times, and must not lock it.

    async def get(
        self,
        path: str,
        content: bool = True,
        type: str | None = None,
        *arguments: Any,
        **options: Any,
    ) -> Model:
        is_page = type in (None, "notebook") and self._is_page(path)
        if is_page and content and type is None:  # Duplicate asks so, and must get the source.
            return await super().get(path, content, "file", *arguments, **options)
        try:
            model = await super().get(path, content, type, *arguments, **options)
        except HTTPError:  # A damaged file in saved/ must not keep its chapter shut.
            if not path.endswith(".md"):
                raise
            options["load_alternative_format"] = False
            model = await super().get(path, content, type, *arguments, **options)
        if is_page:
            model["writable"] = False
            if content:
                model["content"] = _page(self._file(path))
        return model

    async def save(self, model: Model, path: str = "") -> Model:
        if model.get("type") == "notebook" and "content" in model:
            notebook = model["content"] = from_dict(model["content"])
            if notebook.metadata.get(PAGE) and path.endswith(".md"):
                raise HTTPError(400, "To change this page, choose Open With > Editor.")
            if _views(notebook):
                _keep_pictures(notebook, await self._saved_state(path))
            else:
                notebook.metadata.pop("widgets", None)
        return await super().save(model, path)

    async def rename(self, old_path: str, new_path: str) -> None:
        old, new = PurePosixPath(old_path.strip("/")), PurePosixPath(new_path.strip("/"))
        if (old.suffix, new.suffix) == (".ipynb", ".md"):
            raise HTTPError(400, "To make a .md file of it, choose File > Save Notebook As.")
        if (old.suffix, new.suffix) == (".md", ".ipynb") and old.parent == new.parent:
            await self._convert(str(old), str(new))
            return
        try:
            await super().rename(old_path, new_path)
        except InconsistentPath:
            raise HTTPError(400, "End the name in .md, or in .ipynb for one notebook.") from None

    async def _convert(self, chapter: str, path: str) -> None:
        """Replace a chapter and its saved outputs by one .ipynb file that holds both."""
        if self._is_page(chapter):
            raise HTTPError(400, "This is a page of text, not a notebook. End its name in .md.")
        if self.exists(path):
            raise HTTPError(409, f"File already exists: {path}")
        notebook = (await self.get(chapter, type="notebook"))["content"]
        notebook.metadata.pop("jupytext", None)
        await self.save({"type": "notebook", "content": notebook}, path)
        pair = self.paired_notebooks.get(chapter, (None, None))
        for part, _ in paired_paths(chapter, *pair):
            self._file(part).unlink(missing_ok=True)
        self.drop_paired_notebook(chapter)

    def _file(self, path: str) -> Path:
        return Path(self._get_os_path(path.strip("/")))

    def _is_page(self, path: str) -> bool:
        """Tell whether a file is one of the book's that has nothing to run."""
        if not (path.endswith(".md") and "book" in path.split("/") and self._file(path).is_file()):
            return False
        text = self._file(path).read_text("utf-8", errors="replace")
        without_examples = re.sub(r"(?ms)^(`{4,}).*?^\1", "", text)
        return not is_notebook(text) and "```{code-cell}" not in without_examples

    async def _saved_state(self, path: str) -> Model:
        try:
            return _state((await super().get(path, type="notebook"))["content"])
        except Exception:  # Whatever is wrong with the old file, the new one must be saved.
            return {}


def _page(file: Path) -> NotebookNode:
    text = completed(file.read_text("utf-8", errors="replace"), file)
    # One cell, since JupyterLab takes seconds to build an editor for each of the glossary's terms.
    cell = v4.new_markdown_cell(readable(text), metadata={"editable": False})
    return v4.new_notebook(cells=[cell], metadata={PAGE: True})


def _views(notebook: NotebookNode) -> list[NotebookNode]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [output for output in outputs if VIEW in output.get("data", {})]


def _state(notebook: NotebookNode) -> Model:
    return notebook.metadata.get("widgets", {}).get(STATE, {}).get("state", {})


def _keep_pictures(notebook: NotebookNode, earlier: Model) -> None:
    """Save the state of just the widgets on show.

    JupyterLab gives that of every widget that the tab has seen. Any other is in the earlier save.
    """
    known, kept, wanted = {**earlier, **_state(notebook)}, {}, []
    for output in _views(notebook):
        if output.data[VIEW]["model_id"] in known:
            wanted.append(output.data[VIEW]["model_id"])
        else:
            output.data = {"text/plain": NO_PICTURE}
    while wanted:
        if (name := wanted.pop()) in known and name not in kept:
            kept[name] = known[name]
            wanted += _MODEL_ID.findall(json.dumps(known[name]["state"]))
    notebook.metadata.widgets = {STATE: {"version_major": 2, "version_minor": 0, "state": kept}}
