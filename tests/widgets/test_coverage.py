import numpy as np
import pytest
from scipy import stats

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.widgets.lessons import coverage

DELAYS = (cr.FLU.generation, cr.FLU.delay)
SIMULATED = cr.simulate_scenario("flu_one_wave", seed=3).counts[70:154]


@pytest.fixture(scope="module")
def example():
    return widgets.coverage()


@pytest.fixture
def widget(example):
    example.reset()
    return example


def reach(widget, **settings):
    """Proportional to the multiplier: the band's variance grows as 1 + Rt."""
    widget.set(**settings)
    upper = widget.result["upper"]
    return ((upper - widget.result["rt"]) / np.sqrt(1 + upper)).mean()


def test_the_readout_and_the_dots_count_the_misses_of_all_replicates(widget):
    missed = []
    for replicate in range(1, 21):
        widget.set(level=0.8, replicate=replicate)
        table = widget.result
        missed.append((table.truth < table.lower) | (table.truth > table.upper))
    missed = np.array(missed)
    assert 0 < missed.sum() == len(widget.frame.panels[1].marks[-1].y)
    assert f"on {missed[-1].sum()} of 100 days" in widget.frame.readout
    assert f"cover {1 - missed.mean():.1%} of days" in widget.frame.readout
    assert f"curve in {(missed.sum(axis=1) == 0).sum()} of" in widget.frame.readout


def test_it_opens_near_its_promise_and_a_gentle_curve_is_covered_more_often(widget):
    def covered():
        return 1 - len(widget.frame.panels[1].marks[-1].y) / 2000

    assert covered() == pytest.approx(widget.settings["level"], abs=0.05)
    widget.set(curve="Gentle waves")
    assert covered() > 0.88


def test_the_simultaneous_band_lies_between_the_other_two(widget):
    pointwise, both, bonferroni = (
        reach(widget, level=0.95, band=band) for band in ("pointwise", "simultaneous", "bonferroni")
    )
    assert pointwise < both < bonferroni
    assert bonferroni / pointwise == pytest.approx(stats.norm.isf(0.025 / 100) / 1.959964)


def test_ignoring_overdispersion_narrows_the_band_by_its_square_root(widget):
    ratio = reach(widget, dispersion=5) / reach(widget, band="poisson")
    assert ratio == pytest.approx(np.sqrt(5), rel=0.2)  # φ is estimated from 100 counts.


@pytest.mark.parametrize(
    "counts",
    [SIMULATED.tolist(), SIMULATED.resample("7D").sum(), SIMULATED.mask(np.arange(84) % 30 > 25)],
    ids=["list", "weekly", "gaps"],
)
def test_replicates_resemble_your_own_counts(counts, monkeypatch):
    model = cr.estimate(counts, *DELAYS)
    drawn = coverage._replicate(model, model.rt, 1, 1, None)
    np.testing.assert_allclose(drawn, model.counts, rtol=0.4)
    assert drawn.sum() == pytest.approx(model.counts.sum(), rel=0.02)
    monkeypatch.setattr(coverage, "REPLICATES", range(1, 3))
    np.testing.assert_allclose(widgets.coverage(counts, *DELAYS).result["truth"], model.rt)


def test_a_truth_with_days_missing_is_refused():
    with pytest.raises(cr.InputError, match="a value for every day"):
        widgets.coverage(SIMULATED, *DELAYS, truth=SIMULATED[:10])


def test_counts_too_small_to_replicate_are_refused():
    with pytest.raises(cr.InputError, match="A replicate of these counts"):
        widgets.coverage([0, 0, 0, 0, 0, 0, 0, 0, 0, 1] * 4, *DELAYS)
