"""Which chapters count as an earlier release's. tests/install builds a whole folder of them."""

import pytest

from convrt_nb.course import releases
from convrt_nb.course.shipped_book import shipped_book

CHAPTERS = sorted((shipped_book() / "book").glob("*.md"))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_none_of_todays_chapters_is_excused(path):
    text = path.read_text("utf-8")
    assert releases.prepare(text) == text


def test_a_statement_is_known_whatever_its_layout_and_neighbours():
    one = releases.fingerprints("```{code-cell} ipython3\n%time f()\nclaim(a, 'b')\n```")
    other = releases.fingerprints("```python\nx = 1\nclaim(\n    a, 'b'\n)\n```")
    changed = releases.fingerprints("```python\nclaim(not a, 'b')\n```")
    assert one.keys() < other.keys()
    assert not changed.keys() & other.keys()
