"""What each release promised, as data in ``releases/``, and the tests that hold the package to it.

`record` writes a release's folder. No test names a release: each runs for those that have its file.
"""

import json
from pathlib import Path

import pytest

RELEASES = Path(__file__).parent / "releases"


def each_release(pattern="surface.json"):
    """Run a test for each release that has such a file, with its folder as `release`."""
    folders = sorted({path.parent for path in RELEASES.glob(f"*/{pattern}")})
    assert folders, f"no release has {pattern}"
    return pytest.mark.parametrize("release", folders, ids=lambda folder: folder.name)


def stored(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))
