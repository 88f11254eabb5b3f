"""Guess Rt by mouse, touch and keyboard, on a site opened from disk and in JupyterLab."""

import numpy as np
import pytest
from playwright.sync_api import expect

import convrt_nb as cr
from convrt_nb import widgets
from tests.browser import driver

OUTBREAK, LOG, IMPLIED, REVEAL = range(4)


@pytest.fixture(scope="module")
def on_disk(gallery):
    return (gallery / "book/game.html").as_uri()


@pytest.fixture(scope="module")
def opened(request, browser, place):
    if place == "site":
        page = driver.Visit(browser, request.getfixturevalue("on_disk"), timezone_id="Asia/Tokyo")
    else:
        address = request.getfixturevalue("gallery_lab")("game")
        page = driver.Visit(browser, address, timezone_id="Asia/Tokyo").run_all()
    yield page
    page.close()


@pytest.fixture
def game(opened):
    shown = opened.widget()
    expect(handles(shown)).to_have_count(11)
    yield shown
    assert points(shown.reset()) == [1] * 11
    assert opened.problems == []


def handles(game):
    return game.root.locator(".convrt-point")


def points(game):
    return handles(game).evaluate_all("all => all.map((point) => Number(point.ariaValueNow))")


def assert_drawn_at(game, heights):
    area = game.area()
    boxes = [handle.bounding_box() for handle in handles(game).all()]
    drawn = [1.6 - 1.1 * (b["y"] + b["height"] / 2 - area["y"]) / area["height"] for b in boxes]
    np.testing.assert_allclose(drawn, heights, atol=0.01)
    across = [(b["x"] + b["width"] / 2 - area["x"]) / area["width"] for b in boxes]
    np.testing.assert_allclose(across, (2 + np.arange(0, 101, 10)) / 104, atol=0.005)


def at(day, rt):
    return (day + 2) / 104, (rt - 0.5) / 1.1


def test_the_keyboard_draws_a_curve(game):
    game.controls.nth(REVEAL).press("Tab")
    for key in ["ArrowRight", "ArrowRight", "PageUp", "ArrowRight", "ArrowDown", "ArrowDown"]:
        game.page.keyboard.press(key)
    assert points(game) == [1, 1, 1.1, 0.96, *[1] * 7]
    expect(game.root.get_by_role("slider", name="Rt on 31 Jan")).to_be_focused()
    assert_drawn_at(game, points(game))


def test_the_mouse_moves_a_point_or_draws_from_anywhere(game):
    game.drag(0, at(50, 1), at(50, 1.4))
    assert points(game) == [*[1] * 5, 1.4, *[1] * 5]
    game.drag(0, at(7, 1.46), at(44, 0.72))
    assert points(game) == [1, 1.4, 1.2, 1, 0.8, 1.4, *[1] * 5]
    assert_drawn_at(game, points(game))


def test_a_finger_draws_on_a_phone_without_scrolling_it(visit, on_disk):
    phone = visit(on_disk, viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True)
    game = phone.widget()
    expect(handles(game)).to_have_count(11)
    area, screen = game.area(), phone.context.new_cdp_session(phone.page)
    for kind, (x, y) in [("Start", at(7, 0.74)), ("Move", at(25, 1.1)), ("Move", at(44, 1.48))]:
        spot = {"x": area["x"] + x * area["width"], "y": area["y"] + (1 - y) * area["height"]}
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": [spot]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert points(game.settle()) == [1, 0.8, 1, 1.2, 1.4, *[1] * 6]
    assert game.area() == area
    assert_drawn_at(game, points(game))


def test_each_outbreaks_score_is_pythons_and_a_new_one_starts_afresh(opened, game, place):
    twin, score, seen = widgets.guess_rt(), game.root.locator(".convrt-score"), set()
    for number in (0, 1, 9):
        game.move(OUTBREAK, number)
        expect(game.controls.nth(REVEAL)).not_to_be_checked()
        expect(game.root).not_to_contain_text("Truth (simulated)")
        expect(score).to_be_empty()
        assert points(game) == [1] * 11
        game.drag(0, at(3, 1.3), at(80, 0.7))
        game.move(REVEAL, 1)
        twin.set(puzzle=number + 1)
        twin.set(reveal=True)
        twin._pen.points = points(game)
        expect(score).to_have_text(twin.verdict)
        expect(game.root).to_contain_text("Truth (simulated)")
        assert_drawn_at(game, points(game))
        seen.add(twin.verdict)
        if place == "lab":
            assert opened.python("print(w.verdict)") == twin.verdict
    assert len(seen) == 3


@pytest.mark.parametrize(("number", "days", "span"), [(0, 101, 1), (1, 238, 7)])
def test_the_counts_from_a_curve_are_those_that_python_simulates(opened, number, days, span):
    game = opened.widget(number)
    implied, log = (game.root.get_by_label(name) for name in ("from my curve", "log scale"))
    game.drag(0, (0.01, 0.65), (0.9, 0.35))
    implied.check()
    rt = np.interp(np.arange(days), np.linspace(0, days - 1, 11).astype(int), points(game))
    counts = cr.simulate(rt, cr.FLU.generation, cr.FLU.delay, noise=None).counts.to_numpy()
    counts = counts.reshape(-1, span).sum(axis=1)

    def line():
        text = game.settle().root.locator("polyline").last.get_attribute("points")
        return 1 - np.array([pair.split(",")[1] for pair in text.split()], dtype=float)

    dots = game.curve(1, 0)[1]
    np.testing.assert_allclose(line(), counts * dots.sum() / counts.sum(), rtol=0.02)
    log.check()
    assert np.corrcoef(line(), np.log(counts))[0, 1] > 1 - 1e-9
    game.reset()
