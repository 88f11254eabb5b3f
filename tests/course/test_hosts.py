import pytest
from bs4 import BeautifulSoup

from convrt_nb.course import site
from convrt_nb.course.site import hosts
from tests.browser.driver import ROOT, write_book

INSTALL = (ROOT / "book/install.md").read_text("utf-8")


def test_a_build_on_github_has_launch_buttons_and_the_true_address(tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "a-school/rt.course")
    monkeypatch.setenv("GITHUB_REF_NAME", "term/2")
    write_book(tmp_path, chapter=["1 + 1"], install="")
    (tmp_path / "book/install.md").write_text(INSTALL.replace("](", "](https://example.org/"))
    built = site.build(tmp_path)
    chapter, install = (
        BeautifulSoup((built / f"book/{name}.html").read_text("utf-8"), "html.parser")
        for name in ("chapter", "install")
    )
    assert chapter.select_one("a.btn-launch")["href"] == (
        "https://mybinder.org/v2/gh/a-school/rt.course/term%2F2?urlpath=lab/tree/book/chapter.md"
    )
    assert not install.select("a.btn-launch")
    assert "git+https://github.com/a-school/rt.course" in install.text
    assert "whoever gave you this site" not in install.text


@pytest.mark.parametrize(
    "variables",
    [
        {"GITHUB_REPOSITORY": ""},
        {"GITHUB_REPOSITORY": 'a/b"><i>'},
        {"GITHUB_REPOSITORY": "a/b", "GITHUB_SERVER_URL": "https://git.example.org"},
    ],
)
def test_any_other_build_makes_up_no_address(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    page = hosts.filled_in(INSTALL, hosts.repository())
    assert "github.com" not in page
    assert 'pip install ".[book]"' in page
