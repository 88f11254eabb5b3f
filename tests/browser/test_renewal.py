"""Dragging the Renewal widget's Rt curve, which needs a kernel."""

import numpy as np
from playwright.sync_api import expect

from tests.browser import driver

FIRST, LAST, LOW, HIGH = -2, 44, 0.4, 1.8
"""The ends of the time axis and of the Rt axis."""


def test_dragging_the_curve_in_jupyterlab(visit, lab, lab_folder):
    driver.write_book(
        lab_folder / "renewal", page=["from convrt_nb import widgets\nw = widgets.renewal()\nw"]
    )
    page = visit(lab("renewal/book/page.md")).run_all()
    shown, mouse = page.widget(), page.page.mouse
    start = shown.picture()

    def drag(day, *heights):
        area = shown.area()
        for rt, button in zip(heights, [mouse.down, mouse.up], strict=True):
            x = area["x"] + area["width"] * (day - FIRST) / (LAST - FIRST)
            mouse.move(x, area["y"] + area["height"] * (HIGH - rt) / (HIGH - LOW), steps=4)
            button()
        shown.settle()

    def drawn(day):
        return LOW + (HIGH - LOW) * shown.curve(0, 1)[1, day]

    def over_opening():
        return shown.curve(1, 1)[1] - shown.curve(1, 0)[1]

    drag(28, 1.2, 0.6)
    # A pixel is about 0.008 of Rt.
    np.testing.assert_allclose([drawn(21), drawn(28)], [1.2, 0.6], atol=0.02)
    assert abs(float(page.python("print(w.result.rt.iloc[28])")) - 0.6) < 0.02
    np.testing.assert_allclose(over_opening()[:22], 0, atol=1e-3)
    assert (over_opening()[22:] < 0).all()

    shown.move(2, 3)  # The generation interval keeps the curve.
    assert abs(drawn(28) - 0.6) < 0.02
    shown.move(1, 3)  # An Rt slider replaces it, and the points follow.
    assert abs(drawn(28) - 0.9) < 0.02
    drag(42, 0.9, 1.9)  # A point stays inside the panel.
    assert abs(drawn(42) - HIGH) < 0.02

    assert shown.reset().picture() == start
    drag(28, 1.2, 0.6)
    assert shown.reset().picture() == start
    expect(shown.message).to_have_text("")
