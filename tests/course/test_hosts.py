import pytest

from convrt_nb.course.site import hosts
from tests.browser.driver import ROOT

INSTALL = (ROOT / "book/install.md").read_text("utf-8")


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
    assert f'pip install --only-binary :all: "./{hosts.WHEEL}[book]"' in page
