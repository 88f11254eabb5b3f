import shutil

import pytest

from tests.course.homework.classroom import EXAMPLE, NAMES, SEED, run


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    room = tmp_path_factory.mktemp("homework")
    (room / "roster.txt").write_text("\n".join(NAMES), "utf-8")
    assert (
        run("homework", room / "deep/class", "--roster", room / "roster.txt", "--seed", SEED) == 0
    )
    return room / "deep/class"


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "class")


@pytest.fixture
def own(tmp_path):
    """An instructor's folder with one short week, which is the manual's example."""
    (tmp_path / "own").mkdir()
    (tmp_path / "own/week-5.toml").write_text(EXAMPLE, "utf-8")
    return tmp_path / "own"
