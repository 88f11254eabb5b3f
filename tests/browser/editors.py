"""Drive the site's coding exercises. The tests and ``benchmarks/coding.py`` share this."""

import re

from playwright.sync_api import expect

from convrt_nb.course.exercises import catalogue
from convrt_nb.course.exercises.engine.diagnosis import mistaken
from convrt_nb.course.exercises.engine.steps import Workshop
from tests.browser import driver

BUILD = "build-it-yourself"
STEPS = {
    path.stem: re.findall(r"(?m)^coding\.check\((\w+)\)", path.read_text("utf-8"))
    for path in sorted(driver.ROOT.glob("book/*.md"))
}
STEPS = {page: names for page, names in STEPS.items() if names}
"""The exercises of each page that has some."""


def solution(name):
    return catalogue.load(name)[name].solution


def mistakes(name):
    """The code of each usual mistake, and the reply that it should get."""
    steps = catalogue.load(name)
    return [
        (mistaken(Workshop(steps), steps[name], each), f"Not yet. {each['say']}")
        for each in steps[name].mistakes
    ]


def form(page, name):
    return page.locator(f".convrt-code[data-step={name}]")


def write(form, code):
    """Replace the code, once the editor has taken the plain box's place."""
    form.locator(".convrt-editor textarea").first.focus()
    form.locator(".pce-textarea").fill(code)


def run(form, code=None, press=None):
    """Run a form's code, or new code, and give the reply once all that follows it is drawn."""
    if code is not None:
        write(form, code)
    form.evaluate("form => delete form.dataset.busy")
    (press or form.get_by_role("button", name="Run").click)()
    expect(form).to_have_attribute("data-busy", "false", timeout=driver.PATIENCE)
    return form.locator(".convrt-reply").text_content()
