import gzip
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

from convrt_nb import DataWarning, InputError
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit import recordings


def draw(slope, label="a"):
    if slope < 0:
        raise InputError("The slope is negative.")
    if slope > 2:
        warnings.warn("That is steep.", DataWarning, stacklevel=1)
    marks = [kit.line(slope * np.arange(5), label), kit.dots([1, np.nan, 3, 2, np.nan])]
    return kit.Frame([kit.Panel(marks, kit.Axis("x"), kit.Axis("y"))], f"{slope}", result=slope)


def make(start=1):
    slope = kit.Slider("Slope", [-1, 1, 0.1 + 0.2, 3], start)
    return kit.Widget(draw, slope=slope, label=kit.Choice("Label", {"First": "a", "Second": "b"}))


def stored(widget):
    return json.loads(gzip.decompress(widget._painter.reel))


def test_settings_and_result_follow_the_controls():
    widget, other = make(), make()
    widget.set(slope=0.3, label="b")
    assert widget.settings == {"slope": 0.1 + 0.2, "label": "b"}
    assert widget.result == pytest.approx(0.3)
    assert other.settings == {"slope": 1, "label": "a"}
    widget.reset()
    assert widget.settings == other.settings


def test_open_limits_fit_the_first_frame_and_hold_still():
    widget = make()
    widget.set(slope=3)
    assert widget.frame.panels[0].y.limits == pytest.approx((0, 4.32))
    widget.show(draw(2), rescale=True)
    assert widget.frame.panels[0].y.limits == pytest.approx((0, 8.64))


def test_an_input_error_keeps_the_last_good_result():
    widget = make()
    widget.set(slope=-1)
    assert (widget.message, widget.result) == ("The slope is negative.", 1)
    assert widget.settings["slope"] == 1
    widget.set(slope=1)
    assert widget.message == ""


def test_an_input_error_in_the_first_frame_is_raised():
    with pytest.raises(InputError, match="negative"):
        make(-1)


def test_a_warning_is_shown_beside_its_frame():
    assert make(3).message == "That is steep."


def test_a_bug_is_shown_and_raised():
    widget = make()
    with pytest.raises(KeyError), widget.working():
        raise KeyError("rt")
    assert "KeyError" in widget.message
    assert not widget._painter.busy


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"slope": 7}, "Choose from: -1, 1, 0.3, 3"), ({"x": 1}, "Use: slope")],
)
def test_an_unknown_setting_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        make().set(**settings)


def test_the_site_stores_every_frame_and_each_curve_once(on_site):
    reel = stored(make())
    assert len(reel["frames"]) == 4 * 2
    assert reel["frames"]["0,1"] == {"message": "The slope is negative."}
    # The x of the lines, their three heights, and the x and y of the dots.
    assert sum(isinstance(part, list) for part in reel["parts"]) == 6
    steep = reel["parts"][reel["frames"]["3,0"]["panels"][0]["marks"][0]]
    heights = np.cumsum(reel["parts"][steep["y"]]) / 10_000 * 4.32
    np.testing.assert_allclose(heights, [0, 3, 6, 9, 12], atol=4.32 / 20_000)


def test_the_site_refuses_too_many_or_too_large_frames(on_site):
    def noise(seed):
        line = kit.line(np.random.default_rng(seed).random(20_000))
        return kit.Frame([kit.Panel([line], kit.Axis("x"), kit.Axis("y"))], "")

    with pytest.raises(InputError, match="6,000 combinations"):
        kit.Widget(noise, seed=kit.Slider("Seed", range(6000)))
    with pytest.raises(InputError, match="limit is 1,000,000"):
        kit.Widget(noise, seed=kit.Slider("Seed", range(20)))


def test_the_example_in_the_manual_runs(on_site):
    manual = Path(__file__).parents[2] / "book/reference/extending.md"
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual.read_text("utf-8"), re.DOTALL)[1], names)
    assert len(stored(names["widget"])["frames"]) == 11 * 2


def test_an_examples_frames_are_drawn_once_and_others_every_time(on_site, tmp_path, monkeypatch):
    monkeypatch.setenv(recordings.VARIABLE, str(tmp_path / "frames"))
    drawn = []

    @recordings.example_is_kept
    def example(height=1):
        def draw(lines):
            drawn.append(lines)
            marks = [kit.line([0, height * n]) for n in range(lines)]
            return kit.Frame([kit.Panel(marks, kit.Axis("x"), kit.Axis("y", (0, 9)))], "")

        drawn.clear()
        widget = kit.Widget(draw, lines=kit.Slider("Lines", [1, 2, 3]))
        return widget._painter.reel, len(widget.figures[0].marks)

    first = example()
    assert (drawn, first[1]) == ([1, 1, 2, 3], 3)
    assert (example(), drawn) == (first, [1])
    assert example(2) != example(3) != first
    (tmp_path / "frames/example.json").write_text("{ cut short")
    assert (example(), drawn) == (first, [1, 1, 2, 3])
