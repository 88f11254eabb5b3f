"""Where the book lies that comes with the package."""

from pathlib import Path


def shipped_book() -> Path:
    """Give the folder that holds ``book/``: inside the package, or else the checkout."""
    here = Path(__file__).resolve().parent
    return here / "shipped" if (here / "shipped").is_dir() else here.parents[1]
