"""Do one task for each location, on joblib's workers and under a progress bar."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from convrt_nb.estimation.progress import with_progress
from convrt_nb.model.linalg.threads import one_thread

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Runner:
    n_jobs: int | None = None
    progress: bool = False

    def __call__(
        self, tasks: Mapping[Hashable, Callable[[], _Result]], label: str
    ) -> dict[Hashable, _Result]:
        """Each location's result, in order."""
        from joblib import Parallel, delayed

        parallel = Parallel(n_jobs=self.n_jobs, return_as="generator")
        results = parallel(delayed(task)() for task in tasks.values())
        with one_thread():  # Once for all, which is quicker than once for each.
            shown = with_progress(results, label, self.progress, len(tasks))
            return dict(zip(tasks, shown, strict=True))
