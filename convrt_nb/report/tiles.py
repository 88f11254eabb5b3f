"""Where each US state lies on a map of equal squares."""

from collections.abc import Sequence

from convrt_nb.report.tables import Place

_GRID = """
AK .. .. .. .. .. .. .. .. .. ME
.. .. .. .. .. WI .. .. .. VT NH
WA ID MT ND MN IL MI .. NY MA ..
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE ..
.. AZ NM KS AR TN NC SC DC .. ..
HI .. .. OK LA MS AL GA .. .. ..
GU MP AS TX .. .. .. .. FL PR VI
"""
CELLS = {
    state: (row, column)
    for row, line in enumerate(_GRID.strip().splitlines(), 1)
    for column, state in enumerate(line.split(), 1)
    if state != ".."
}
_TERRITORIES = {"AS", "GU", "MP", "PR", "VI"}
_FEWEST = 5


def tiles(places: Sequence[Place]) -> list[tuple[str, int, int, Place | None]]:
    """Each square's state, row, column and place, or none at all where a map would not help.

    A state that the data lack keeps an empty square, so that the country keeps its shape.
    """
    states = {place.state: place for place in reversed(places) if place.state}
    if len(states) < _FEWEST:
        return []
    shown = [state for state in CELLS if state in states or state not in _TERRITORIES]
    return [(state, *CELLS[state], states.get(state)) for state in shown]
