"""The part of Guess Rt that runs in the page, with or without a kernel."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets


class Pen(anywidget.AnyWidget):
    """Lets the reader draw `points` on the first panel, and shows their score.

    `game` holds what all the outbreaks share, and `puzzles` the rest, by each one's number.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    points: Any = traitlets.List().tag(sync=True)
    chosen = traitlets.Int().tag(sync=True)
    game: Any = traitlets.Dict().tag(sync=True)
    puzzles: Any = traitlets.Dict().tag(sync=True)

    def flatten(self) -> None:
        self.points, self.chosen = [1.0] * len(self.points), 0
