"""What JupyterLab's server does with a course folder. tests/browser/test_lab.py shows the rest."""

import asyncio
import os
import re

import nbformat
import pytest
from nbformat import v4
from nbformat.sign import MemorySignatureStore, NotebookNotary
from tornado.web import HTTPError

from convrt_nb.course import releases
from convrt_nb.course.chapters import copy_book, is_notebook, shipped_book
from convrt_nb.course.lab import files as lab_files

CHAPTER = "book/01-what-rt-measures.md"
PAGES = sorted((shipped_book() / "book").rglob("[!.]*.md"))
PAGES = [page for page in PAGES if ".ipynb_checkpoints" not in page.parts]


@pytest.fixture
def files(tmp_path):
    copy_book(tmp_path)
    notary = NotebookNotary(secret=b"test", store_factory=MemorySignatureStore)
    return lab_files.CourseFiles(root_dir=str(tmp_path), notary=notary)


def opened(files, path=CHAPTER):
    return asyncio.run(files.get(path, type="notebook"))["content"]


def save(files, notebook, path=CHAPTER):
    asyncio.run(files.save({"type": "notebook", "content": notebook}, path))


def run_and_save(files):
    notebook = opened(files)
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "code":
            cell.outputs = [v4.new_output("stream", text=f"result {number}")]
    save(files, notebook)
    return shown(notebook)


def shown(notebook):
    return [(cell.source, cell.get("outputs")) for cell in notebook.cells]


def test_outputs_outlast_saving_and_stay_out_of_the_chapter(files, tmp_path):
    before = run_and_save(files)
    assert shown(opened(files)) == before
    assert "result 1" not in (tmp_path / CHAPTER).read_text("utf-8")


def test_the_chapter_wins_over_its_saved_copy_even_if_older(files, tmp_path):
    before = run_and_save(files)
    with (tmp_path / CHAPTER).open("a") as file:
        file.write("\n```{code-cell} ipython3\nmine = 1\n```\n")
    os.utime(tmp_path / CHAPTER, (0, 0))
    assert shown(opened(files)) == [*before, ("mine = 1", [])]


def test_a_damaged_copy_costs_only_the_outputs(files, tmp_path):
    before = run_and_save(files)
    (tmp_path / "saved/01-what-rt-measures.ipynb").write_text("{ cut short")
    assert [cell.source for cell in opened(files).cells] == [source for source, _ in before]
    assert run_and_save(files) == shown(opened(files))


def test_a_renamed_chapter_keeps_its_outputs(files):
    before = run_and_save(files)
    asyncio.run(files.rename(CHAPTER, "book/mine.md"))
    assert shown(opened(files, "book/mine.md")) == before


def test_a_chapter_renamed_to_ipynb_becomes_one_notebook(files, tmp_path):
    before = run_and_save(files)
    asyncio.run(files.rename(CHAPTER, "book/mine.ipynb"))
    assert shown(nbformat.read(tmp_path / "book/mine.ipynb", 4)) == before
    assert not (tmp_path / CHAPTER).exists()
    assert list(tmp_path.glob("saved/*.ipynb")) == []
    with pytest.raises(HTTPError, match="Save Notebook As"):
        asyncio.run(files.rename("book/mine.ipynb", CHAPTER))
    save(files, opened(files, "book/mine.ipynb"), CHAPTER)
    assert shown(opened(files)) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CHAPTER, "book/taken.ipynb", "already exists"),
        (CHAPTER, "book/mine.py", "End the name in .md"),
        (CHAPTER, "book/mine", "End the name in .md"),
        (CHAPTER, "mine.ipynb", "End the name in .md"),
        ("book/install.md", "book/install.ipynb", "a page of text"),
    ],
)
def test_a_name_that_cannot_work_is_refused_and_changes_nothing(files, tmp_path, old, new, message):
    run_and_save(files)
    (tmp_path / "book/taken.ipynb").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(HTTPError, match=message):
        asyncio.run(files.rename(old, new))
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_duplicate_has_the_chapters_outputs_or_the_pages_source(files, tmp_path):
    before = run_and_save(files)
    assert shown(opened(files, asyncio.run(files.copy(CHAPTER))["path"])) == before
    copy = asyncio.run(files.copy("book/reference/api.md"))["path"]
    assert (tmp_path / copy).read_bytes() == (tmp_path / "book/reference/api.md").read_bytes()


def test_the_build_knows_a_chapter_after_it_is_saved(files, tmp_path):
    before = releases.fingerprints((tmp_path / CHAPTER).read_text("utf-8"))
    run_and_save(files)
    assert releases.fingerprints((tmp_path / CHAPTER).read_text("utf-8")) == before


def test_the_manual_shows_no_directive_and_only_an_editor_changes_it(files, tmp_path):
    for page in (page for page in PAGES if not is_notebook(page.read_text("utf-8"))):
        path = page.relative_to(shipped_book()).as_posix()
        notebook = opened(files, path)
        text = re.sub(r"(?ms)^````.*?^````", "", "\n".join(cell.source for cell in notebook.cells))
        assert not re.findall(r"(?m)^(?:```\{.*|\.\. \w+::.*|<!-- if.*)", text), path
        with pytest.raises(HTTPError, match="Open With > Editor"):
            save(files, notebook, path)
        raw = asyncio.run(files.get(path, type="file"))
        assert raw["writable"]
        assert raw["content"] == page.read_text("utf-8")


def test_no_folded_cell_is_labelled_as_the_answers():
    folded = r"source_hidden: true\}?\n(?:---\n)?(.*)"
    labels = [label for page in PAGES for label in re.findall(folded, page.read_text("utf-8"))]
    assert len(labels) > 50
    assert [label for label in labels if "the answers" in label.lower()] == []
