"""Build the book as a static site. `extension` is the Sphinx extension."""

from convrt_nb.course.site.building import build

__all__ = ["build"]
