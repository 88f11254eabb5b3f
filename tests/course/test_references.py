"""The bibliography, the index of subjects, and the real book's links to them."""

import re

import pytest

from convrt_nb import InputError
from convrt_nb.course import references
from convrt_nb.course.lab import pages
from convrt_nb.course.shipped_book import shipped_book

BOOK = shipped_book() / "book"
CHAPTERS = references.in_order(path.stem for path in BOOK.glob("*.md"))
BIB = r"""
@article{zed2020,
  author = {Zed, Anna-Lena and van der M{\"u}ller, B. C.},
  title = {Is 50\% of <b>{R}_t</b> *enough*?},
  journal = {Waves \& Tides}, volume = {3}, pages = {1--9}, year = {2020}, doi = {10.1/a(1)2},
}
@misc{agency, author = {{An Agency} and others}, title = {Notes}, url = {https://example.org/a_b%20c}}
"""
GLOSSARY = """# Glossary
## B
### Back-calculation
Another name. See [Serial interval](#serial-interval).
## S
### Serial interval
The time between onsets.
### Spline
Never used.
"""
FIRST = """# 1. Onsets
A serial interval, in passing.
## From $x_t$ to onsets
The **[serial interval](reference/glossary.md#serial-interval)**, by
[Zed](reference/bibliography.md#zed2020).
## Only code
```{code-cell} ipython3
# serial interval, serial interval
```
## Key points
A serial interval is a serial interval.
"""
SECOND = "# 2. More\n## Pairs\nSerial intervals vary.\n### Part\nEach serial\ninterval is one.\n"


@pytest.fixture
def book(tmp_path):
    (tmp_path / "reference").mkdir()
    files = {"references.bib": BIB, references.GLOSSARY: GLOSSARY, "1.md": FIRST, "2.md": SECOND}
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    return tmp_path


def test_sources_are_sorted_by_author_and_their_fields_stay_text(book):
    assert references.bibliography(book, ["1", "2"]).split("\n\n") == [
        '<span id="agency"></span>An Agency and others. Notes. <https://example.org/a_b%20c>',
        '<span id="zed2020"></span>Zed AL and van der Müller BC (2020). '
        r"Is 50% of \<b\>R\_t\</b\> \*enough\*? *Waves \& Tides* 3, 1–9. "
        "<https://doi.org/10.1/a(1)2> Cited in [ch.\xa01](../1.md).",
    ]


@pytest.mark.parametrize("text", ["@article{a, title = {Open", BIB + BIB])
def test_a_broken_bibtex_file_is_named_in_the_build_and_in_jupyterlab(book, text):
    (book / "references.bib").write_text(text)
    with pytest.raises(InputError, match=r"Cannot read .*references\.bib"):
        references.bibliography(book, [])
    page = f"# Sources\n{references.BIBLIOGRAPHY}\n"
    assert "Cannot read" in pages.completed(page, book / "reference/bibliography.md")


def test_the_index_has_the_definition_in_bold_and_the_sections_that_dwell_on_a_term(book):
    lines = [line for line in references.subjects(book, ["1", "2"]).split("\n") if line]
    assert lines == [
        "## B",
        "- [Back-calculation](glossary.md#back-calculation) — "
        "see [Serial interval](glossary.md#serial-interval)",
        "## S",
        "- [Serial interval](glossary.md#serial-interval) — "
        "**[ch.\xa01: From $x_t$ to onsets](../1.md#from--to-onsets)**; "
        "[ch.\xa02: Pairs](../2.md#pairs)",
    ]


def test_a_handout_cites_the_source_itself(book):
    assert "[Zed](<https://doi.org/10.1/a(1)2>)" in references.relinked(FIRST, book, "1.md", ())


def test_only_links_to_shipped_pages_that_a_folder_lacks_lose_their_address(book):
    text = "[a](16-priors.md) [b](typo.md) [c](reference/glossary.md#spline)"
    here = {"reference/glossary"}
    assert references.without_missing_pages(text, "1", here, book) == "a " + text[18:]
    (book / references.GLOSSARY).write_text("# Glossary\n| Spline | A curve |")
    assert references.without_missing_pages(text, "1", here, book).endswith("glossary.md)")


def test_every_source_of_the_book_is_cited_and_can_be_found():
    text = "".join(path.read_text("utf-8") for path in BOOK.rglob("*.md"))
    entries = references.sources(BOOK)
    assert set(entries) - set(re.findall(r"bibliography\.md#([\w-]+)\)", text)) == set()
    for key, entry in entries.items():
        assert entry.persons["author"], key
        assert {"doi", "url", "journal", "publisher", "howpublished"} & set(entry.fields), key
    dois = [entry.fields["doi"].lower() for entry in entries.values() if "doi" in entry.fields]
    assert len(dois) == len(set(dois))


@pytest.mark.parametrize("name", [name for name in CHAPTERS if name[0].isdigit()])
def test_a_chapter_cites_through_the_bibliography_and_links_its_terms(name):
    text = (BOOK / f"{name}.md").read_text("utf-8")
    assert re.findall(r"doi\.org\S*|arxiv\.org\S*", text) == []
    assert "reference/bibliography.md#" in text
    assert len(set(re.findall(r"glossary\.md#([\w-]+)", text))) >= 8


def test_every_term_of_the_glossary_is_in_the_index():
    terms = re.findall(r"(?m)^### (.*)", (BOOK / references.GLOSSARY).read_text("utf-8"))
    indexed = re.findall(r"(?m)^- \[(.*?)\]", references.subjects(BOOK, CHAPTERS))
    assert terms == sorted(terms, key=str.lower)
    assert indexed == terms
