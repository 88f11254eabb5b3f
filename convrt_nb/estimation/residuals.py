"""Check a fit against its counts, and say where it fails."""

from dataclasses import replace

import numpy as np

from convrt_nb.errors import warn
from convrt_nb.estimation.methods import find_method
from convrt_nb.estimation.summary import describe_stretches
from convrt_nb.model.arrays import Flags
from convrt_nb.model.joint.streams import disagreement
from convrt_nb.model.joint.window import HORIZON
from convrt_nb.model.misfit import missed_days
from convrt_nb.model.specification import Curves, Settings
from convrt_nb.series.record import Record


def checked(curves: Curves, record: Record, settings: Settings, method: str) -> Curves:
    """The estimate with the days that it misses marked, after a warning if there are any."""
    counts = record.counts
    missed = missed_days(curves, counts.reports, settings)
    if missed.any():
        warn(
            f"The fit misses the {counts.kind}s: its Rt does not account for the infections of "
            f"{describe_stretches(counts.index, missed)}. Those days are marked as not reliable; "
            f"plot_residuals() shows them. {_remedy(settings, method)}"
        )
    streams = [
        replace(seen, missed=_disagreeing(record, position, seen, settings.realtime))
        for position, seen in enumerate(curves.streams)
    ]
    return replace(curves, missed=missed, streams=tuple(streams))


def _disagreeing(record: Record, position: int, seen: Curves, realtime: bool) -> Flags:
    """The days on which a stream parts from the first series. In real time, only those that still
    bear on the newest Rt get a warning."""
    counts, name = record.counts, record.streams[position].name
    own, last = counts.reports.streams[position].reports, counts.reports.last_day[-1]
    both, log_ratio = slice(own.covered[0], min(own.newest, last) + 1), np.log(seen.ratio)
    apart = np.zeros(own.days, bool)
    apart[both] = disagreement(log_ratio[both])
    if apart[max(last - HORIZON, 0) * realtime :].any():
        warn(
            f"The stream {name!r} and the first series{f' ({counts.name})' * bool(counts.name)} "
            f"disagree over {describe_stretches(counts.index, apart)}: their ratio changes "
            f"{np.exp(np.ptp(log_ratio[apart])):,.1f}-fold. The model puts that down to the "
            "stream. Check its delay and dates, and whether either series changed in how it is "
            "made. The steadier one should come first."
        )
    return apart


def _remedy(settings: Settings, method: str) -> str:
    takes = find_method(method).takes
    if "jumps" not in takes:
        change = 'try a shorter window or method="convrt"'
        change = change if "window" in takes else 'try method="convrt"'
    elif settings.smoothness is not None:
        change = "lower the smoothness, or leave it to be tuned"
    elif settings.tuning in ("min", "1se"):
        change = "use ConvRt's default tuning, or give the date in jumps="
    elif method != "joint":
        change = 'give the date in jumps=, or try method="joint"'
    else:
        searches = any(prior.jump_rate for prior in settings.priors)
        change = "give the date in jumps=" + ', or try prior="flexible"' * (not searches)
    return (
        f"If transmission changed sharply, {change}. If the reporting did, leave those counts "
        "out with exclude=."
    )
