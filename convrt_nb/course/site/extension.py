"""The Sphinx extension: widgets without a kernel or another host, and the chapter conventions."""

import json
import os
import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from myst_nb.sphinx_ import NbMetadataCollector
from sphinx.application import Sphinx
from sphinx.config import Config

from convrt_nb.course import slides
from convrt_nb.course.chapters import as_handout
from convrt_nb.course.site import cache, hosts, own_wheel, parallel, questions, search, sources
from convrt_nb.course.site.assets import copy_assets
from convrt_nb.course.site.runtime import copy_runtime
from convrt_nb.course.site.solutions import tidy_cells
from convrt_nb.widgets.kit.mode import VARIABLE

STATIC = Path(__file__).parent / "static"


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension. Its steps are listed in the order in which a build takes them."""
    app.connect("config-inited", configure)
    app.connect("config-inited", cache.open_cache)
    app.connect("builder-inited", lambda app: setattr(app.builder, "search", False))
    app.connect("env-before-read-docs", parallel.share_out)
    app.connect("source-read", sources.prepare, priority=600)
    app.connect("autodoc-process-docstring", keep_first_line, priority=100)
    app.connect("doctree-read", tidy_cells, priority=100)
    app.connect("doctree-read", questions.name_questions, priority=101)
    app.connect("doctree-read", sources.name_citations)
    app.connect("doctree-read", cache.forget_if_warned)
    app.connect("env-updated", parallel.write_alone)
    app.connect("env-updated", escape_widget_state)
    app.connect("html-page-context", offer_notebook, priority=400)
    app.connect("html-page-context", guard_storage)
    app.connect("html-page-context", hosts.offer_launch, priority=600)
    app.connect("html-page-context", slides.link_deck, priority=600)
    app.connect("html-collect-pages", lambda app: [("search", search.PAGE, "page.html")])
    app.connect("build-finished", finish)
    app.add_css_file("book.css")
    app.add_css_file("coding.css")
    for script in ("questions", "marking", "progress", "coding", "course", "address", "scrolling"):
        app.add_js_file(f"{script}.js", loading_method="defer")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def configure(app: Sphinx, config: Config) -> None:
    """Point the pages at local scripts, and tell the kernels that they are building the site."""
    os.environ[VARIABLE] = "1"
    config.html_static_path = [*config.html_static_path, str(STATIC)]
    # A copy from JupyterLab's Save As would otherwise vie with its chapter to be the page.
    chapters = (path.relative_to(app.srcdir) for path in Path(app.srcdir, "book").rglob("*.md"))
    config.exclude_patterns += [path.with_suffix(".ipynb").as_posix() for path in chapters]
    config.mathjax_path = "vendor/tex-svg-full.js"
    scripts = ["vendor/require.js", "widget-loader.js", "vendor/embed-amd.js"]
    config.nb_ipywidgets_js = {script: {} for script in scripts}


def keep_first_line(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Give a property an empty type, or Napoleon takes all before its first colon for one."""
    if what in ("property", "attribute") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def escape_widget_state(app: Sphinx, env: Any) -> None:
    """Keep a label such as ``<!--<script>`` from being read as HTML in the page's widget state."""
    for docname in env.found_docs:
        for _, attributes in NbMetadataCollector.get_js_files(env, docname).values():
            if "body" in attributes:
                attributes["body"] = attributes["body"].replace("<", "\\u003c")


def offer_notebook(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Write a chapter as an .ipynb file with no outputs, for the theme's download button."""
    if "kernelspec" not in app.env.metadata.get(page, {}) or context["page_source_suffix"] != ".md":
        return
    chapter = Path(app.env.doc2path(page)).read_text(encoding="utf-8")
    target = Path(app.outdir, "_sources", f"{page}.ipynb")
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(as_handout(chapter, Path(app.srcdir, "book"), f"{page}.md"), encoding="utf-8")
    context["ipynb_source"] = f"{page}.ipynb"


def guard_storage(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Load ``storage.js`` among the meta tags: the theme reads storage before any other script."""
    script = f'<script src="{context["pathto"]("_static/storage.js", 1)}"></script>'
    context["metatags"] = context.get("metatags", "") + script


def finish(app: Sphinx, error: Exception | None) -> None:
    """Read the pages back as a browser will find them, and add all that is made from them."""
    if error is not None or app.builder.format != "html":
        return
    site, static = Path(app.outdir), Path(app.outdir, "_static")
    for file in site.rglob("*.html"):  # A browser refuses font hints on a page opened from disk.
        text = file.read_text("utf-8")
        file.write_text(re.sub(r'<link rel="preload" as="font"[^>]*>', "", text), "utf-8")
    (site / ".nojekyll").touch()  # Or GitHub Pages would not serve folders such as _static.
    pages = dict.fromkeys([*app.env.collect_relations(), *sorted(app.env.found_docs)])
    texts = {page: _article(site / f"{page}.html") for page in pages}
    copy_assets(static / "vendor")
    if any(questions.EDITOR in text for text in texts.values()):
        copy_runtime(static / "python")
    if any(hosts.WHEEL in text for text in texts.values()):
        own_wheel.pack(static)
    asked, sections = {}, []
    for page, text in texts.items():
        article = BeautifulSoup(text, "html.parser")
        if names := questions.names(article):
            asked[page] = names
        sections += search.sections(page, article)
    # These are scripts, because a page opened from disk cannot fetch JSON.
    for name, data in {"questions": asked, "sections": sections}.items():
        script = f"const CONVRT_{name.upper()} = {json.dumps(data, ensure_ascii=False)};\n"
        (static / f"{name}.js").write_text(script, "utf-8")
    slides.write_decks(app)


def _article(file: Path) -> str:
    """Give a built page's own HTML, without the theme's."""
    text = file.read_text("utf-8")
    return text[text.find("<article") : text.rfind("</article>")]
