"""Tell the pages where the package can be had: its wheel and, on GitHub, its repository."""

import os
import re
from typing import Any
from urllib.parse import quote

from sphinx.application import Sphinx

from convrt_nb import __version__

PLACEHOLDER = "OWNER/REPOSITORY"
WHEEL = f"convrt_nb-{__version__}-py3-none-any.whl"
_CONDITIONAL = re.compile(r"(?ms)^<!-- if (no )?repository -->\n(.*?)^<!-- end if -->\n?")


def repository() -> str | None:
    """Give ``owner/name``, if the site is being built from a repository on github.com."""
    name = os.environ.get("GITHUB_REPOSITORY", "")
    public = os.environ.get("GITHUB_SERVER_URL", "https://github.com") == "https://github.com"
    return name if public and re.fullmatch(r"[\w.-]+/[\w.-]+", name, re.ASCII) else None


def filled_in(page: str, name: str | None) -> str:
    """Keep a page's blocks for a build with a repository, or those for one without."""
    page = _CONDITIONAL.sub(lambda block: block[2] if bool(block[1]) != bool(name) else "", page)
    return page.replace(PLACEHOLDER, name or PLACEHOLDER).replace("WHEEL-FILE", WHEEL)


def offer_launch(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Add a Binder button. The theme's own would swap the download for a notebook with outputs."""
    name = repository()
    if name and "kernelspec" in app.env.metadata.get(page, {}) and "header_buttons" in context:
        branch = quote(os.environ.get("GITHUB_REF_NAME") or "HEAD", safe="")
        path = quote(f"lab/tree/{page}{context['page_source_suffix']}")
        button = {
            "type": "link",
            "url": f"https://mybinder.org/v2/gh/{name}/{branch}?urlpath={path}",
            "text": "Launch",
            "tooltip": "Run this page on Binder, a public service",
            "label": "launch",
        }
        context["header_buttons"].insert(0, button)
