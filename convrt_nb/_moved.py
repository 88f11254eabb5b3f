"""The module paths of earlier releases that have moved since, served from one table."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

_LESSONS = (
    "coverage data_faults deconvolution delay forecast guess_rt line_list methods outbreak "
    "renewal replay scenarios sensitivity smoothness"
)
MOVED: dict[str, tuple[str, ...]] = {
    "backfill": ("series.vintages", "series.record"),
    "backtesting": ("evaluation.backtesting",),
    "counts": ("series.counts",),
    "dates": ("series.calendar", "series.ascertainment"),
    "example_data": ("simulation.nhsn",),
    "extras": ("errors",),
    "fitting": ("estimation.estimate",),
    "homework": ("course.homework",),
    "homework.answers": ("course.homework.answers",),
    "homework.assign": ("course.homework.assign",),
    "homework.marking": ("course.homework.marking",),
    "indicators": ("estimation.indicators",),
    "many": ("estimation.many",),
    "methods": ("estimation.methods", "estimation.options"),
    "progress": ("estimation.progress",),
    "quality": ("series.screening", "series.batches"),
    "result": ("estimation.result",),
    "scenarios": ("simulation.scenarios",),
    "scoring": ("evaluation.scoring",),
    "site": ("course.site", "course.lab"),
    "site.chapters": ("course.chapters",),
    "site.commands": ("course.site.building", "course.lab.launching"),
    "site.exercises": ("course.exercises.answers",),
    "site.extension": ("course.site.extension",),
    "site.lab_files": ("course.lab.files",),
    "site.notebook": ("course.notebook",),
    "steps": ("estimation.steps",),
    "summary": ("estimation.summary",),
    "tail_scenarios": ("estimation.penalty_grid",),
    "widgets._explorer": ("widgets.explorer.widget",),
    "widgets._overview": ("widgets.overview.widget",),
    **{f"widgets._{name}": (f"widgets.lessons.{name}",) for name in _LESSONS.split()},
}
"""Each old module, and those that hold its names today."""
RENAMED = {"backfill": {"Versions": "Vintages"}, "dates": {"calendar": "consecutive"}}


class MovedModules:
    """Makes an old module when it is first imported, from the names of its successors."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != __package__ or module not in MOVED:
            return None
        holds_others = any(old.startswith(f"{module}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=holds_others)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old, names = module.__name__.partition(".")[2], vars(module)
        for home in reversed(MOVED[old]):
            found = vars(importlib.import_module(f"{__package__}.{home}"))
            names.update({key: value for key, value in found.items() if key[:2] != "__"})
            if "__all__" in found:
                names["__all__"] = [*found["__all__"], *names.get("__all__", ())]
        names.update({was: names[now] for was, now in RENAMED.get(old, {}).items()})


def serve() -> None:
    """Let the old paths be imported."""
    sys.meta_path.append(MovedModules())
