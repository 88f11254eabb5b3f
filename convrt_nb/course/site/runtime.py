"""Put Python, NumPy, the editor and the plots in the site, each with its licence."""

import json
import posixpath
import re
import zipfile
from pathlib import Path

from convrt_nb.course.exercises import engine
from convrt_nb.course.site import downloads
from convrt_nb.course.site.assets import write_files

SCRIPTS = Path(__file__).parent / "page_python"
LARGE = ("pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json")
EDITOR_MODULES = (
    "index.js",
    "extensions/commands/index.js",
    "languages/python.js",
    "prism/languages/python.js",
)
PYODIDE_LICENCES = {
    "MPL-2.0": "Pyodide, by the Pyodide contributors and Mozilla. Its source is at "
    "https://github.com/pyodide/pyodide.",
    "Python-2.0.1": "Python, which Pyodide includes. Copyright (c) 2001 Python Software "
    "Foundation; All Rights Reserved. For the libraries in it, see "
    "https://docs.python.org/3/license.html.",
    "NCSA": "Emscripten's runtime, which Pyodide includes. Copyright (c) the Emscripten authors.",
}
"""Pyodide's npm package holds no licence file."""
# The pages have RequireJS, which would take these two libraries for modules of its own.
PLOT_MODULE = b"""function load(library, require, exports = {}) {
  library(exports, {}, require);
  return exports;
}
const d3 = load(function (exports, module) {\n%s\n});
export default load(function (exports, module, require) {\n%s\n}, () => d3);
"""


def copy_runtime(target: Path) -> None:
    """Write all that the coding exercises fetch."""
    files = {path.name: path.read_bytes() for path in SCRIPTS.glob("*.js")}
    files |= _pyodide() | _numpy() | _editor() | _plot()
    numpy, folder = f"numpy/{downloads.NUMPY}", engine.__name__.replace(".", "/")
    large = [numpy, *(f"pyodide/{name}" for name in LARGE)]
    modules = Path(engine.__file__).parent.glob("*.py")
    contents = {
        "numpy": numpy,
        "sizes": {name: len(files[name]) for name in large},
        "modules": {f"{folder}/{path.name}": path.read_text("utf-8") for path in modules},
    }
    write_files(target, files | {"contents.json": json.dumps(contents, sort_keys=True).encode()})


def _pyodide() -> dict[str, bytes]:
    package, licences = map(downloads.npm_files, (downloads.PYODIDE, downloads.LICENCES))
    files = {name: package[name] for name in LARGE}
    # Some servers do not send .mjs files as JavaScript.
    files |= {f"{name}.js": package[f"{name}.mjs"] for name in ("pyodide", "pyodide.asm")}
    texts = [
        f"{covers}\n\n{json.loads(licences[f'licenses/{name}.json'])['licenseText']}"
        for name, covers in PYODIDE_LICENCES.items()
    ]
    files["LICENSE.txt"] = f"\n\n{'=' * 80}\n\n".join(texts).encode()
    return {f"pyodide/{name}": content for name, content in files.items()}


def _numpy() -> dict[str, bytes]:
    wheel = downloads.pypi_wheel(downloads.NUMPY)
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if ".dist-info/licenses/" in name]
        texts = [b"%s\n\n%s" % (name.encode(), archive.read(name)) for name in names]
    return {
        f"numpy/{downloads.NUMPY}": wheel.read_bytes(),
        "numpy/LICENSE.txt": b"\n\n".join(texts),
    }


def _editor() -> dict[str, bytes]:
    """The modules that ``editor.js`` imports, and those that they import."""
    package = downloads.npm_files(downloads.EDITOR)
    files = {"layout.css": package["dist/layout.css"], "LICENSE.txt": package["LICENSE"]}
    wanted = list(EDITOR_MODULES)
    while wanted:
        if (name := wanted.pop()) not in files:
            files[name] = re.sub(rb"//# sourceMappingURL.*", b"", package[f"dist/{name}"])
            for other in re.findall(r'(?m)^import .*"(\.[^"]+)";', files[name].decode()):
                wanted.append(posixpath.normpath(posixpath.join(name, "..", other)))
    return {f"prism/{name}": content for name, content in files.items()}


def _plot() -> dict[str, bytes]:
    plot, d3 = map(downloads.npm_files, (downloads.PLOT, downloads.D3))
    return {
        "plot/plot.js": PLOT_MODULE % (d3["dist/d3.min.js"], plot["dist/plot.umd.min.js"]),
        "plot/LICENSE.txt": b"Observable Plot\n\n%s\n\nD3\n\n%s" % (plot["LICENSE"], d3["LICENSE"]),
    }
