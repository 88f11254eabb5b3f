"""The Explorer's downloads. Each is a file's name and its content, of the estimate on show."""

import io

import convrt_nb as cr
from convrt_nb import files
from convrt_nb.widgets.explorer.picture import Estimate, Picture
from convrt_nb.widgets.explorer.state import State
from convrt_nb.widgets.overview.takeaway import file_name


def table(state: State) -> tuple[str, bytes]:
    shown = _on_show(state).estimate
    rows = shown.fit.to_frame().assign(location=shown.name, counted=shown.counted)
    text = files.table_text(files.with_delays(rows, shown.fit.generation, shown.fit.delay))
    return _name(shown, "csv"), text.encode()


def figure(state: State) -> tuple[str, bytes]:
    picture, image = _on_show(state), io.BytesIO()
    picture.figure().savefig(image, format="png", dpi=200, facecolor="white")
    return _name(picture.estimate, "png"), image.getvalue()


def report(state: State) -> tuple[str, bytes]:
    week, origin = state.fitter.week(_on_show(state).estimate.analysis)
    return week.report(origin)


DOWNLOADS = {"Download CSV": table, "Download figure": figure, "Download report": report}


def _on_show(state: State) -> Picture:
    if state.picture is None:
        raise cr.InputError("There is no estimate to download yet.")
    return state.picture


def _name(shown: Estimate, suffix: str) -> str:
    counted = shown.fit.parts.counts.pathogen or shown.analysis.counted
    return file_name("rt", shown.name, counted, shown.fit, suffix)
