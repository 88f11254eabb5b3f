"""What every widget in `convrt_nb.widgets` must do, on the built site and in JupyterLab.

The gallery's pages are opened west of UTC, and the phone is east of it. The Explorer's controls
and Guess Rt's drawing have test files of their own.
"""

import functools
import time

import numpy as np
import pytest
from playwright.sync_api import expect

from convrt_nb import widgets
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.axes import ends, ticks
from convrt_nb.widgets.kit.marks import outline
from tests.browser import driver
from tests.browser.driver import WIDGETS


@functools.cache
def twin_of(name):
    """The same widget, run here in Python."""
    return getattr(widgets, name)()


def assert_drawn(drawing, frame):
    for drawn, panel in zip(drawing, frame.panels, strict=True):
        labels = [sorted(ticks(axis).values()) for axis in (panel.x, panel.y)]
        assert [sorted(texts) for texts in drawn["ticks"]] == labels
        # After a colon, a label may say what can be dragged, which the site leaves out.
        legend = {mark.label.split(":")[0] for mark in panel.marks} - {""}
        assert {label.split(":")[0] for label in drawn["legend"]} == legend
        low, high = np.transpose([ends(panel.x), ends(panel.y)])[..., None]
        paths = [np.array(outline(mark, panel.x, panel.y)) for mark in panel.marks]
        paths = [(path[:, ~np.isnan(path).any(axis=0)] - low) / (high - low) for path in paths]
        paths = [path for path in paths if path.size]
        assert len(drawn["curves"]) == len(paths)
        for curve, path in zip(drawn["curves"], paths, strict=True):
            # 0.004 of an axis is under a pixel: the plot's size is measured on the screen.
            np.testing.assert_allclose(np.clip(curve, 0, 1), np.clip(path, 0, 1), atol=4e-3)


def assert_shows(shown, twin):
    """The page comes to have the readout, message, curves, ticks and legends of the twin."""
    expect(shown.root.locator(".convrt-status")).to_have_attribute("aria-busy", "false")
    expect(shown.readout).to_have_text(twin.frame.readout)
    expect(shown.message).to_have_text(twin.message)
    deadline = time.monotonic() + driver.PATIENCE / 4000
    while True:
        try:
            return assert_drawn(shown.drawing(), twin.frame)
        except AssertionError:
            if time.monotonic() > deadline:
                raise
            shown.page.wait_for_timeout(30)


@pytest.mark.parametrize("name", WIDGETS)
def test_every_control_draws_what_python_computes(gallery_page, name):
    shown, twin = gallery_page("widgets").widget(WIDGETS.index(name)), twin_of(name)
    if not isinstance(twin, kit.Widget):
        assert_shows(shown, twin)
        return
    twin.reset()
    assert_shows(shown, twin)
    controls, start = list(twin.controls.items()), shown.picture()
    expect(shown.controls).to_have_count(len(controls))

    def move(number, position):
        key, control = controls[number]
        twin.set(**{key: control.values[position]})
        shown.put(number, position)
        assert_shows(shown, twin)

    for number, (key, control) in enumerate(controls):
        for position in {0, len(control.values) - 1} - {control.start}:
            move(number, position)
            assert shown.picture() != start, f"{key} changes nothing"
        shown.root.get_by_role("button", name="Reset").press("Enter")
        twin.reset()
        assert_shows(shown, twin)
    # Then frames in which several controls have moved.
    rng = np.random.default_rng(0)
    for number, (_, control) in enumerate(controls):
        others = [place for place in range(len(control.values)) if place != control.start]
        move(number, int(rng.choice([p for p in others if abs(p - control.start) <= 5])))
    twin.reset()
    assert shown.reset().picture() == start


@pytest.mark.parametrize("place", ["lab"], indirect=True)
def test_the_explorers_date_fields_are_right_west_of_utc(gallery_page):
    shown = gallery_page("widgets").widget(WIDGETS.index("explorer"))
    last_day = shown.root.get_by_label("To", exact=True)
    expect(last_day).to_have_value("2024-03-16")
    last_day.fill("2024-01-13")  # A day earlier would lose the week that ends on this one.
    twin = widgets.explorer(end="2024-01-13")
    assert_shows(shown, twin)
    shown.reset()


@pytest.fixture(scope="module")
def phone(browser, gallery_site):
    options = {"viewport": {"width": 390, "height": 844}, "timezone_id": "Pacific/Kiritimati"}
    opened = driver.Visit(browser, gallery_site("widgets"), color_scheme="dark", **options)
    yield opened
    opened.close()


@pytest.mark.parametrize("name", WIDGETS)
def test_a_widget_fits_a_phone_and_has_no_dead_control(phone, name):
    shown, twin = phone.widget(WIDGETS.index(name)), twin_of(name)
    if isinstance(twin, kit.Widget):
        twin.reset()
    assert_shows(shown, twin)
    assert shown.area()["width"] > 220
    assert shown.root.evaluate("root => root.scrollWidth <= root.clientWidth")
    assert not phone.scrolls_sideways()
    if not isinstance(twin, kit.Widget):
        expect(shown.root).to_contain_text("JupyterLab")
        expect(
            shown.root.locator("input, select, button, [role=slider]").locator("visible=true")
        ).to_have_count(0)
    assert phone.problems == []
