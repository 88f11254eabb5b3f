"""All that an Explorer knows: its controls, its fits, and the picture on show."""

import math
import re
from dataclasses import replace
from typing import Any

import pandas as pd

import convrt_nb as cr
from convrt_nb.delays.matching import same_disease
from convrt_nb.widgets.explorer.analysis import Analysis
from convrt_nb.widgets.explorer.fields import MOMENTS, PRESETS, SEASONS
from convrt_nb.widgets.explorer.fitting import Fitter
from convrt_nb.widgets.explorer.form import Form
from convrt_nb.widgets.explorer.picture import Picture
from convrt_nb.widgets.explorer.sources import Data, examples, own
from convrt_nb.widgets.overview.weeks import Origin, Week

_DISEASES = {"flu": r"\b(in)?flu(enza)?\b", "covid": r"covid|sars.?cov.?2", "rsv": r"\brsv\b"}


class State:
    """The controls may run ahead of the picture: a setting that fails leaves the last one on show.

    It takes the arguments of `convrt_nb.widgets.explorer`. With ``uploads``, which are further
    sources, it is the state of the page.

    Attributes
    ----------
    form : Form
        The controls, as they are now.
    fitter : Fitter
        The last few fits.
    picture : Picture or None
        What is on show.
    settings, start : dict
        The controls' values that gave the picture, and those that Reset goes back to.
    """

    def __init__(
        self,
        counts: Any,
        generation: cr.Delay | None,
        delay: cr.Delay | None,
        truth: pd.Series | None,
        options: dict[str, Any],
        uploads: dict[str, Data] | None = None,
    ) -> None:
        sources = examples()
        if not isinstance(truth, pd.Series | None):
            raise cr.InputError("truth must be a Series on dates, such as a simulation's rt.")
        if counts is not None:
            sources = own(counts, truth, options.get("encoding")) | sources
        elif "data" not in options:
            options = {"start": "2023-09-01", "end": "2024-03-16"} | options
        pathogens = {
            PRESETS[key]: (each.generation, each.delay) for key, each in cr.PATHOGENS.items()
        }
        given = generation or cr.FLU.generation, delay or cr.FLU.delay
        if not all(isinstance(each, cr.Delay) for each in given):
            raise cr.InputError(
                "generation and delay must be Delays, such as cr.Delay.gamma(3, 1.5)."
            )
        first = next((name for name, pair in pathogens.items() if pair == given), "As given")
        if generation or delay:
            options = {"pathogen": first} | options

        self._mapped = uploads is not None
        self.form = Form(sources | (uploads or {}), {first: given} | pathogens, ask=self._mapped)
        moved = {name: value for name, value in options.items() if name in self.form.values}
        for name in ("imported", "total"):
            if not isinstance(moved.get(name), str | None):
                del moved[name]  # The counts themselves, and not a column's name.
        self._options = {name: value for name, value in options.items() if name not in moved}
        self.form.set(**moved)
        self.start = self.settings = self.form.values
        self.fitter = Fitter()
        self.picture: Picture | None = None

    @property
    def analysis(self) -> Analysis:
        """The estimate that the controls describe."""
        return self.form.analysis(self._options)

    @property
    def only_delays_moved(self) -> bool:
        """Whether the controls differ from the picture's settings in nothing but the delays."""
        moved = {name for name, value in self.form.values.items() if value != self.settings[name]}
        return self.picture is not None and moved <= {"pathogen", *MOMENTS}

    def week(self) -> tuple[Week, Origin]:
        """Every location: as on the page's map, or else as ``convrt-nb report`` fits them."""
        if self._mapped or self.picture is None:
            return self.fitter.week(self.analysis)
        return self.fitter.week(replace(self.picture.estimate.analysis, realtime=True, pool=True))

    def asked_for(self) -> Picture:
        """The picture that the controls ask for. A forecast or a second curve may fail alone."""
        values, notes = self.form.values, list(self.form.assumptions.values())
        estimate = self.fitter.estimate(self.analysis)
        picture = Picture(estimate, values["show"])
        notes += _other_disease(estimate.analysis, self.form.preset)
        if values["forecast"]:
            try:
                picture = replace(picture, outlooks=estimate.outlooks(values["transmission"]))
            except cr.InputError as error:
                notes.append(f"There is no forecast. {error}")
        if picture.outlooks and not 0 <= values["capacity"] < math.inf:
            notes.append("The capacity must be a number above 0, or 0 for none.")
        elif picture.outlooks:
            picture = replace(picture, capacity=values["capacity"])
        if (label := values["compare"]) is not None:
            try:
                other = self.fitter.compared(estimate, label, SEASONS.get(label))
                picture = replace(picture, label=label, other=other)
            except cr.InputError as error:
                notes.append(f"{label} cannot be compared. {error}")
        return replace(picture, notes=tuple(notes))

    def keep(self, picture: Picture | None) -> None:
        """Note that the picture which the controls ask for is now on show, or that none is."""
        self.picture, self.settings = picture, self.form.values
        self.form.offer_what_if(bool(picture and picture.outlooks))


def _other_disease(analysis: Analysis, preset: str | None) -> list[str]:
    """A table of several diseases may name each, though its layout is not known."""
    text = analysis.counted.lower().replace("_", " ")
    found = [key for key, name in _DISEASES.items() if re.search(name, text)]
    chosen = next((key for key, name in PRESETS.items() if name == preset), None)
    if analysis.table.pathogens or len(found) != 1 or not chosen or same_disease(found[0], chosen):
        return []
    return [f"The counts are of {analysis.counted!r}, and the delays of {preset}. Check “Delays”."]
