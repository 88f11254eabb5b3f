"""Install the package as users do, in a new environment outside the checkout.

To stay quick, the libraries are not installed again: the new environment gets links to this one's,
first only those that the core install needs, and then all of them.
"""

import importlib.metadata
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from convrt_nb.course.site import hosts, own_wheel

ROOT = Path(__file__).resolve().parents[2]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
SHIPPED = "pyproject.toml README.md LICENSE CITATION.cff .gitignore _config.yml _toc.yml"


def run(*command, cwd, status=0):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def link_libraries(packages, name, extra=""):
    """Link what a distribution requires, and what that requires in turn."""
    found = next(importlib.metadata.distributions(name=name, path=[str(packages)]))
    for requirement in map(Requirement, found.requires or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
            continue
        library = importlib.metadata.distribution(requirement.name)
        tops = {file.parts[0] for file in library.files} - {"..", "__pycache__"}
        new = [top for top in tops if not (packages / top).exists()]
        for top in new:
            (packages / top).symlink_to(library.locate_file(top))
        if new:
            os.utime(packages)
            link_libraries(packages, requirement.name)


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A wheel made from the sdist, the sdist, a git repository, and the site's wheel."""
    folder = tmp_path_factory.mktemp("sources")
    checkout = folder / "checkout"
    for name in ("convrt_nb", "book"):
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in SHIPPED.split():
        shutil.copy(ROOT / name, checkout)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in ("init", "add .", "commit --no-gpg-sign -m test"):
        run(*git, *step.split(), cwd=checkout)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=checkout)
    (folder / "_static").mkdir()
    return {
        "site": str(own_wheel.pack(folder / "_static")),
        "wheel": str(next(folder.glob("*.whl"))),
        "sdist": str(next(folder.glob("*.tar.gz"))),
        "git": f"git+{checkout.as_uri()}",
    }


def test_pip_takes_the_install_pages_commands_as_printed(sources):
    page = (ROOT / "book/install.md").read_text("utf-8")
    local = sources["git"].replace("file://", "file://localhost")  # An older pip wants a host.
    page = page.replace("git+https://github.com/OWNER/REPOSITORY", local)
    folder = Path(sources["site"]).parent
    page = hosts.filled_in(page, "a/b").replace("https://THIS-SITE", folder.parent.as_uri())
    commands = re.findall(r"(?m)^pip (install .*)", page)
    assert len(commands) == 3
    assert all("--only-binary :all:" in command for command in commands)
    options = shlex.split("--dry-run --no-deps --no-index --no-build-isolation -I -q --report r")
    for command in commands:
        run(*PIP, *shlex.split(command), *options, cwd=folder)
        [found] = json.loads((folder / "r").read_text("utf-8"))["install"]
        assert found["metadata"]["name"] == "convrt-nb"
        assert found["requested_extras"] == ["book"]
        assert "book" in found["metadata"]["provides_extra"]


def test_the_sites_wheel_holds_what_a_built_one_does(sources):
    def contents(path):
        with zipfile.ZipFile(path) as wheel:
            names = [name for name in wheel.namelist() if not name.endswith(("/WHEEL", "/RECORD"))]
            return {name: wheel.read(name) for name in names if "/METADATA" not in name}

    assert contents(sources["site"]) == contents(sources["wheel"])


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git", "site"])
def test_an_install(sources, kind, tmp_path):
    home = tmp_path / "env"
    venv.create(home, symlinks=True)
    python, command = home / "bin/python", home / "bin/convrt-nb"
    packages = Path(sysconfig.get_path("purelib", vars={"base": home}))
    # Only while pip builds, the environment sees this one's build backend.
    (packages / "backend.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "-I"]
    run(*PIP, "--python", python, "install", *options, sources[kind], cwd=tmp_path)
    (packages / "backend.pth").unlink()
    link_libraries(packages, "convrt-nb")
    assert (packages / "convrt_nb/py.typed").exists()
    [installed] = importlib.metadata.distributions(name="convrt-nb", path=[str(packages)])
    assert "GPL-2.0" in installed.metadata["License-Expression"]
    licences = installed.metadata.get_all("License-File")
    assert {Path(name).name for name in licences} == {"LICENSE", "NOTICE", "COPYING"}
    for name in licences:
        assert installed.read_text(f"licenses/{name}") == (ROOT / name).read_text("utf-8")
    assert (packages / "convrt_nb/datasets/tables/NOTICE").is_file()

    script = "import convrt_nb as cr; cr.simulate_scenario('flu_two_waves').counts.to_csv('in.csv')"
    run(python, "-c", script, cwd=tmp_path)
    run(command, *shlex.split("estimate in.csv --pathogen flu --plot rt.png"), cwd=tmp_path)
    assert (tmp_path / "rt.png").read_bytes().startswith(b"\x89PNG")

    for name in ("lab", "build", "notebooks"):
        message = run(command, name, "course", cwd=tmp_path, status=2)
        assert "Traceback" not in message
        assert f"{python} -m pip install" in message
        assert "[book]" in message
    # The command that it gives must lead pip back to the same source.
    arguments = shlex.split(message.splitlines()[-1])[3:]
    assert sources[kind].removeprefix("git+file://") in arguments[-1]
    assert "Would install convrt" in run(*PIP, *arguments, "--dry-run", *options, cwd=tmp_path)
    assert not (tmp_path / "course").exists()
    assert "[widgets]" in run(python, "-c", "import convrt_nb.widgets", cwd=tmp_path, status=1)

    link_libraries(packages, "convrt-nb", "book")
    run(python, "-c", "import convrt_nb.widgets, convrt_nb.course.site.extension", cwd=tmp_path)
    run(command, "lab", "course", "--version", cwd=tmp_path)
    for path in [ROOT / "_config.yml", ROOT / "_toc.yml", *ROOT.glob("book/**/[!.]*.md")]:
        if ".ipynb_checkpoints" not in path.parts:
            assert (tmp_path / "course" / path.relative_to(ROOT)).is_file()
