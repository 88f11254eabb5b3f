"""Imports point one way, as the map in the manual says."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

import convrt_nb
from convrt_nb.model.realtime import RealtimeFit

ROOT = Path(convrt_nb.__file__).parent
ANYWHERE = {"errors", "checks", "palette"}
OF_LIBRARIES = {"_replace", "_get_os_path"}
"""A named tuple's, and Jupyter's."""
BELOW = {
    "errors": set(),
    "palette": set(),
    "_moved": set(),
    "checks": {"model"},
    "model": set(),
    "plots": {"model"},
    "series": {"model"},
    "delays": {"model", "series", "plots"},
    "files": {"series", "delays"},
    "datasets": {"delays"},
    "simulation": {"delays"},
    "report": {"delays", "files"},
    "estimation": {"report"},
    "evaluation": {"estimation"},
    "widgets": {"evaluation", "simulation", "datasets", "files", "__init__"},
    "course": {"widgets"},
    "cli": {"course"},
    "__main__": {"cli"},
    "__init__": {"evaluation", "simulation", "datasets", "files", "_moved"},
}


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


FILES = {module_of(path): path for path in ROOT.rglob("*.py")}


def imports(path):
    """The package's files that a file imports, inside functions and for typing too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                top, *parts = f"{start}{alias.name}".split(".")
                if top == "convrt_nb":
                    tries = (parts, [*parts, "__init__"], parts[:-1], [*parts[:-1], "__init__"])
                    yield next(name for name in map(".".join, tries) if name in FILES)


GRAPH = {name: set(imports(path)) for name, path in FILES.items()}


def reachable(layer):
    return BELOW[layer].union(*map(reachable, BELOW[layer]))


def test_no_file_imports_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_each_layer_imports_only_those_below_it():
    upward = [
        (name, other)
        for name, others in GRAPH.items()
        for other in others
        if other.split(".")[0] not in {(own := name.split(".")[0]), *reachable(own), *ANYWHERE}
    ]
    assert upward == []


def test_the_model_knows_no_dates_files_or_figures():
    for name, path in FILES.items():
        if name.startswith("model."):
            assert not re.search(
                r"import .*pandas|pandas import|matplotlib", path.read_text("utf-8")
            )
            assert {other for other in GRAPH[name] if not other.startswith("model.")} <= {"errors"}


def test_a_fit_in_retrospect_takes_nothing_from_real_time(monkeypatch):
    monkeypatch.setattr(RealtimeFit, "__init__", None)
    delays = convrt_nb.FLU.generation, convrt_nb.FLU.delay
    assert convrt_nb.estimate([100] * 30, *delays, method="cori").rt.iloc[-1] == pytest.approx(
        1, abs=0.01
    )


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def private_names(source):
    """Those that a file defines, and those that it reads, passes as keywords or imports."""
    defined, used, nodes = set(), set(), list(ast.walk(ast.parse(source)))
    # Elsewhere, an attribute that is set may be one that a base class defines.
    makers = [n for n in nodes if isinstance(n, ast.FunctionDef) and n.name == "__init__"]
    makers += [n for n in nodes if isinstance(n, ast.ClassDef) and not n.bases]
    starting = {node for maker in makers for node in ast.walk(maker)}
    for node in nodes:
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                defined.add(node.name)
            case ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(ast.Name("self"), name, ast.Store()) if node in starting:
                defined.add(name)
            case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                used.add(name)
            case ast.Call(
                func=ast.Name(id="getattr" | "setattr"), args=[_, ast.Constant(name), *_]
            ):
                used.add(name)
            case ast.ImportFrom(module=str(module)) if module.startswith("convrt_nb"):
                used |= {*module.split("."), *(alias.name for alias in node.names)}
    return set(filter(is_private, defined)), set(filter(is_private, used))


def test_private_names_stay_in_their_folder():
    """A name counts as a folder's own if one of its files defines it, or is called so."""
    defined, used = defaultdict(set), {}
    for path in [*FILES.values(), *ROOT.parent.glob("benchmarks/*.py")]:
        own, used[path] = private_names(path.read_text("utf-8"))
        defined[path.parent] |= own | {path.stem}
    strays = {path: names - defined[path.parent] - OF_LIBRARIES for path, names in used.items()}
    assert {str(path): names for path, names in strays.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "fit._counts",
        "self._inputs[0]",
        "self._moving = True",
        "replace(fits, _failures={})",
        "getattr(fit, '_counts')",
        "from convrt_nb.estimation.result import _tuning",
        "from convrt_nb.widgets._shared import day_name",
    ],
)
def test_each_way_to_a_private_name_is_seen(source):
    defined, used = private_names(source)
    assert (len(defined), len(used)) == (0, 1)


def test_the_api_page_uses_no_private_path():
    page = (ROOT.parent / "book/reference/api.md").read_text("utf-8")
    paths = re.findall(r":: (convrt_nb[\w.]*)", page)
    assert len(paths) > 40
    assert [path for path in paths if "._" in path or path.count(".") > 2] == []


def test_few_modules_lie_at_the_top():
    assert len(list(ROOT.glob("*.py"))) <= 6


def test_there_is_one_way_to_warn():
    warners = [name for name, path in FILES.items() if "warnings.warn(" in path.read_text("utf-8")]
    assert warners == ["errors"]


def test_the_manuals_map_has_every_folder():
    page = (Path(__file__).parents[1] / "book/reference/extending.md").read_text("utf-8")
    folders = {part for name in FILES for part in name.split(".")[:-1]}
    assert [folder for folder in folders if f"`{folder}/`" not in page] == []
