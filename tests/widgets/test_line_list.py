import itertools

import numpy as np
import pytest

from convrt_nb import widgets
from convrt_nb.widgets.lessons.line_list import CUT_OFFS, GROWTH_RATES


def test_the_dots_in_the_list_are_those_that_the_table_describes():
    widget = widgets.line_list()
    seen, unseen, _ = widget.frame.panels[0].marks
    assert (np.round(seen.x) + seen.y.round()).max() == 42
    assert (np.round(unseen.x) + unseen.y.round()).min() == 43
    assert f"{len(seen.y)} of 1,000" in widget.frame.readout
    assert widget.frame.table.loc[0, "Plain mean of the list"] == f"{seen.y.round().mean():.1f}"


@pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")
def test_growth_shortens_the_plain_mean_and_not_the_fit():
    widget, plain = widgets.line_list(), {}
    for growth, until in itertools.product(GROWTH_RATES[::2], CUT_OFFS[::2]):
        widget.set(growth=growth, until=until)
        fit = widget.result
        plain[growth, until] = fit.plain_mean
        assert abs(fit.mean - 7) < 3 * fit.standard_errors[0]
    # A gamma of shape 4 and scale 1.75, tilted by exp(−r × delay).
    assert plain[0.2, 56] == pytest.approx(7 / (1 + 0.2 * 1.75), rel=0.06)
    assert plain[-0.1, 56] == pytest.approx(7, rel=0.04)
    assert plain[0.0, 14] < plain[0.0, 56] - 0.5
