"""``convrt-nb lab``, ``build`` and ``notebooks``, short of starting JupyterLab or Sphinx."""

import re

import nbformat
import pytest

from convrt_nb.cli import main
from convrt_nb.course.lab import launching
from convrt_nb.course.site import building
from tests.browser.driver import ROOT, write_book

EXERCISE = """See [the next](two.md#top) and [the inputs](reference/inputs.md).

<details class="hint"><summary>Hint</summary>

Multiply.

</details>

<details class="solution"><summary>Solution</summary>

It is the product.

```python
print(6 * 7)
```

</details>

The end.
"""


@pytest.fixture
def started(monkeypatch):
    """The folders on which JupyterLab or Sphinx would have been run."""
    calls = []
    monkeypatch.setattr(launching, "lab", lambda *arguments: calls.append(arguments))
    monkeypatch.setattr(building, "build", lambda folder: calls.append(folder) or folder)
    return calls


def cells(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    return [(cell.cell_type, cell.source) for cell in notebook.cells]


def test_lab_fills_in_what_is_missing_and_keeps_edits(tmp_path, started, capsys):
    folder = tmp_path / "new folder"
    assert main(["lab", str(folder), "--no-browser"]) == 0
    assert started == [(folder, ["--no-browser"])]
    (folder / "book/start.md").write_text("mine")
    (folder / "_toc.yml").unlink()
    assert main(["lab", str(folder)]) == 0
    assert (folder / "book/start.md").read_text() == "mine"
    assert (folder / "_toc.yml").read_bytes() == (ROOT / "_toc.yml").read_bytes()
    assert "Kept your own book/start.md." in capsys.readouterr().err


def test_build_copies_into_an_empty_folder_only(tmp_path, started, capsys):
    assert main(["build", str(tmp_path)]) == 0
    (tmp_path / "book/start.md").unlink()
    assert main(["build", str(tmp_path)]) == 0
    assert not (tmp_path / "book/start.md").exists()
    assert main(["build", str(tmp_path / "book")]) == 2
    assert "holds other files, and no book" in capsys.readouterr().err
    assert started == [tmp_path, tmp_path]


@pytest.mark.parametrize("command", ["lab", "build", "notebooks"])
def test_a_file_in_place_of_the_folder_is_refused(tmp_path, started, capsys, command):
    (tmp_path / "file").write_text("mine")
    assert main([command, str(tmp_path / "file")]) == 2
    assert "Name another folder" in capsys.readouterr().err
    assert (tmp_path / "file").read_text() == "mine"


def test_notebooks_with_and_without_solutions(tmp_path, capsys):
    write_book(tmp_path, one=EXERCISE, two="Nothing.")
    book = ["--book", str(tmp_path)]
    assert main(["notebooks", str(tmp_path / "bare"), *book]) == 0
    [(_, text)] = cells(tmp_path / "bare/one.ipynb")
    assert "See [the next](two.ipynb) and the inputs." in text
    assert re.search("Multiply.*The end", text, re.DOTALL)
    assert not re.search("product|6|Solution", text)

    assert main(["notebooks", str(tmp_path / "full"), "--solutions", *book]) == 0
    before, code, after = cells(tmp_path / "full/one.ipynb")
    assert before[1].endswith("**Solution**\n\nIt is the product.")
    assert (code, after) == (("code", "print(6 * 7)"), ("markdown", "The end."))

    assert main(["notebooks", str(tmp_path / "full"), "--solutions", *book]) == 0
    (tmp_path / "full/two.ipynb").unlink()
    assert main(["notebooks", str(tmp_path / "full"), *book]) == 2
    assert "nothing was written" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "full").iterdir()] == ["one.ipynb"]


def test_no_solution_is_left_in_the_real_chapters(tmp_path):
    assert main(["notebooks", str(tmp_path)]) == 0
    chapters = {path.stem for path in ROOT.glob("book/*.md")} - {"install"}
    assert {path.stem for path in tmp_path.glob("*.ipynb")} == chapters
    for path in tmp_path.glob("*.ipynb"):
        text = "\n".join(source for _, source in cells(path))
        assert "<summary>Hint" in text, path.name
        assert "<summary>Solution" not in text, path.name
        assert text.count("<details") == text.count("</details>"), path.name
