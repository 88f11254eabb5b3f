"""Coding exercises in a notebook, in handouts, and as an instructor defines them."""

import linecache

import nbformat
import pytest

import convrt_nb as cr
from convrt_nb.cli import main
from convrt_nb.course import coding
from convrt_nb.course.exercises import catalogue
from convrt_nb.widgets.kit.mode import VARIABLE
from tests.browser.driver import write_book

DOUBLE = '''task = "Double it."
hint = "Add it to itself."
solution = """
def double(x):
    return 2 * x
"""
[cases]
"a number" = "3"
"an array" = "[1, 5]"
[[mistakes]]
old = "2 * x"
new = "x * x"
say = "That is the square."
'''


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    (tmp_path / "book/exercises").mkdir(parents=True)
    (tmp_path / "book/exercises/double.toml").write_text(DOUBLE)
    monkeypatch.chdir(tmp_path / "book")
    monkeypatch.delenv(VARIABLE, raising=False)
    return tmp_path / "book"


@pytest.fixture
def cell(capsys, monkeypatch):
    """Run code as a kernel does, which keeps each cell's text for tracebacks."""

    def run(code):
        entry = len(code), None, code.splitlines(keepends=True), "cell"
        monkeypatch.setitem(linecache.cache, "cell", entry)
        exec(compile(code, "cell", "exec"), {"coding": coding, "elsewhere": 2})
        return capsys.readouterr().out

    return run


def double(body, head="x"):
    return f"def double({head}):\n    return {body}\n\n\ncoding.check(double)\n"


def test_only_code_that_passes_is_kept(cell, book):
    kept = book.parent / "saved/steps/double.py"
    assert cell(double("...")).startswith("Replace the ...")
    assert cell(double("x**2")).startswith("Not yet. That is the square.")
    assert "what you define beside it" in cell(double("elsewhere * x"))
    assert not kept.exists()
    assert cell(double("x + x")) == "Correct. It works on all 2 inputs.\n"
    cell(double("x"))
    assert kept.read_text() == double("x + x")
    assert "return x + x" in cell(double("..."))


def test_a_folder_that_cannot_be_written_does_not_stop_the_check(cell, book):
    (book.parent / "saved").write_text("a file")
    assert cell(double("x + x")).startswith("Correct.")


def test_check_wants_the_function_itself():
    with pytest.raises(cr.InputError, match="the function itself"):
        coding.check([1, 2])


def test_the_build_fails_on_a_wrong_first_line_or_a_mistake_that_passes(cell, book, monkeypatch):
    monkeypatch.setenv(VARIABLE, "1")
    cell(double("x + x"))
    assert not (book.parent / "saved").exists()
    with pytest.raises(AssertionError, match=r"must start: def double\(x\):"):
        cell(double("...", "y"))
    (book / "exercises/double.toml").write_text(DOUBLE.replace("x * x", "x + x"))
    with pytest.raises(AssertionError, match="gets: Correct"):
        cell(double("..."))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("task = ", "Cannot read"),
        (DOUBLE.replace("hint", "tip"), "has no hint"),
        (f"colour = 1\n{DOUBLE}", "do not have: colour"),
        (DOUBLE.replace("def double", "def twice"), "a function called double"),
        (DOUBLE.replace("say =", "reply ="), "old, new and say"),
        (f'needs = ["double"]\n{DOUBLE}', "needs itself"),
        (f'needs = ["triple"]\n{DOUBLE}', "no exercise 'triple'"),
    ],
)
def test_a_faulty_definition_names_its_fault(book, text, words):
    (book / "exercises/double.toml").write_text(text)
    with pytest.raises(cr.InputError, match=words):
        catalogue.load("double")


@pytest.mark.parametrize("solutions", [False, True])
def test_a_handout_takes_an_instructors_exercise_with_it(book, solutions):
    cells = ['coding.task("double")', double("..."), '# Help\ncoding.hint("double")']
    write_book(book.parent, one=cells)
    flags = ["--book", str(book.parent), *["--solutions"] * solutions]
    handout = book.parent / "handout"
    assert main(["notebooks", str(handout), *flags]) == 0
    assert (handout / "exercises/double.toml").read_text() == DOUBLE
    sources = [cell.source for cell in nbformat.read(handout / "one.ipynb", 4).cells]
    assert any("Add it to itself." in source for source in sources)
    assert (double("2 * x").strip() in sources) == solutions
    assert not any("coding.hint" in source for source in sources)


def test_own_counts_are_drawn_beside_the_package_and_a_script_replaces_no_file(book, capsys):
    season = cr.simulate_scenario("flu_one_wave")
    delays = season.generation, season.delay
    coding.estimate(season.counts[:100], *delays)
    assert "Over all days it is 0.0" in capsys.readouterr().out
    with pytest.raises(cr.InputError, match="a count for every day"):
        coding.estimate(season.counts[:140].resample("7D").sum(), *delays)
    with pytest.raises(cr.InputError, match="Give a generation interval"):
        coding.estimate(season.counts)
    coding.save_script()
    assert "Frost and Sydenstricker" in (book / "my_convrt.py").read_text()
    with pytest.raises(cr.InputError, match="Name another file"):
        coding.save_script()
