import numpy as np
import pytest
from numpy.testing import assert_allclose

from convrt_nb.model.bands.pointwise import NormalBand
from convrt_nb.model.convrt.conformal import ConformalBand


def band(count, rt=1.2):
    curve, sd = np.full(3, rt), np.full(3, 0.001)
    revisions = np.outer(np.arange(1, count + 1), [0.01, 0.02])
    model = NormalBand(curve, sd, "wald")
    return ConformalBand(curve, model, 1, revisions, sd, np.full(3, 0.15), "conformal")


@pytest.mark.parametrize(("level", "rank"), [(0.5, 10), (0.8, 16), (0.81, 17), (0.95, 19)])
def test_the_half_width_is_the_kth_smallest_revision(level, rank):
    assert_allclose(band(19).bounds(level)[1][1:] - 1.2, [0.01 * rank, 0.02 * rank])
    assert band(19).kinds(level) == ["wald", "conformal", "conformal"]


def test_too_few_revisions_fall_back_to_something_wider():
    assert band(18).kinds(0.95) == ["wald", "fallback", "fallback"]
    assert_allclose(band(18).bounds(0.95)[1][1:] - 1.2, [0.15 * 1.959964, 0.36], rtol=1e-6)


@pytest.mark.parametrize("count", [0, 5, 19, 45])
@pytest.mark.parametrize("rt", [0.733, 1.047, 1.555])
def test_the_probability_of_growth_is_where_the_band_reaches_one(count, rt):
    found = band(count, rt)
    for day, probability in enumerate(found.above_one()):
        assert (probability > 0.5) == (rt > 1)
        for level in np.linspace(0.013, 0.993, 50):
            lower, upper = found.bounds(level)
            assert (lower[day] > 1 or upper[day] < 1) == (level < abs(2 * probability - 1))
