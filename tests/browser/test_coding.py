"""Python in the page, on the real book's site."""

import json
import re
import shlex
import subprocess
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import convrt_nb as cr
from convrt_nb.course.site.hosts import WHEEL
from tests.browser import driver, editors, firefox
from tests.browser.editors import BUILD, STEPS, form, run, solution

MARKUP = '<img src=x onerror="window.ran = 1"> $x$'
OWN_CONVOLVE = "def convolve(x, kernel):\n    return np.convolve(x, kernel)[: len(x)]  # mine\n"
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def read(visit, address):
    """Open a page without its widgets and formulas."""

    def open_page(name, **options):
        opened = visit("about:blank", **options)
        driver.leave_out_widgets(opened.page)
        opened.page.goto(f"{address}/book/{name}.html")
        return opened

    return open_page


def test_every_chapter_has_an_editor_and_every_exercise_is_in_the_book():
    assert set(STEPS) == {path.stem for path in driver.ROOT.glob("book/*.md")} - {"install"}
    used = {name for names in STEPS.values() for name in names}
    assert used == {path.stem for path in driver.ROOT.glob("book/exercises/*.toml")}


@pytest.mark.parametrize("name", STEPS)
def test_each_exercise_is_solved_wrongly_with_a_syntax_error_and_rightly(read, name):
    page = read(name).page
    expect(page.locator(".convrt-code[data-step]")).to_have_count(len(STEPS[name]))
    for step in STEPS[name]:
        editor = form(page, step)
        assert run(editor).startswith("Replace the ...")
        for code, reply in editors.mistakes(step):
            assert run(editor, code) == reply
        assert "cannot read your code on line 2" in run(editor, "x = 1\ny = = 2\n" + solution(step))
        expect(editor.locator(".convrt-faulty")).to_have_text("y = = 2")
        assert run(editor, solution(step)).startswith("Correct.")
        expect(editor).not_to_contain_text("stopped with an error")
        plotted = step not in ("choose", "estimate")
        expect(editor.locator("figure svg path[d]").first).to_have_count(int(plotted))
    badge = page.locator(".bd-docs-nav li.current > a .convrt-badge")
    expect(badge).to_have_text(re.compile(rf"\b{len(STEPS[name])}/"))


def test_a_page_that_is_only_read_loads_none_of_it(visit, address):
    opened, asked = visit("about:blank"), []
    opened.context.on("request", lambda request: asked.append(request.url))
    page = opened.page
    page.goto(f"{address}/book/03-infections-to-reports.html")
    editor = form(page, "convolve")
    editor.hover()
    page.wait_for_load_state("networkidle")
    assert asked
    assert [url for url in asked if "/python/" in url] == []
    editors.write(editor, OWN_CONVOLVE)
    assert [url for url in asked if re.search("pyodide|numpy|worker|/plot", url)] == []
    editor.get_by_role("button", name="Run").click()
    expect(editor.get_by_role("progressbar")).to_be_visible()
    expect(editor.locator("figure svg")).to_be_visible(timeout=driver.PATIENCE)
    expect(editor.get_by_role("progressbar")).to_be_hidden()
    assert len([url for url in asked if url.endswith(".wasm")]) == 1


def test_the_steps_add_up_to_an_estimate_and_a_script(read, address, tmp_path):
    page = read("03-infections-to-reports").page
    run(form(page, "convolve"), OWN_CONVOLVE)
    page.goto(f"{address}/book/{BUILD}.html")
    expect(form(page, "convolve").locator("textarea")).to_have_value(OWN_CONVOLVE)
    expect(page.locator(".convrt-progress")).to_contain_text(re.compile("^1 of"))
    run(form(page, "convolve"), "def convolve(x, kernel):\n    return 0\n")

    last = page.locator(".convrt-code[data-example]")
    assert re.search(r"it is 0\.1\d from the package's", run(last))
    expect(last).to_contain_text("used your convolve, and the solutions for renew, bumps")
    expect(last.locator("figure").first).to_contain_text("The package's Rt")
    last.get_by_label("Real time").check()
    run(last)
    expect(last.locator("figcaption").first).to_contain_text("up to day 36")

    last.get_by_label("Real time").uncheck()
    last.get_by_label("Your own").check()
    box = last.get_by_label("Paste")
    box.fill(f"5\n6\n{MARKUP}")
    assert run(last).startswith("Line 3: “<img src=x")
    expect(box).to_have_value(f"5\n6\n{MARKUP}")
    season = cr.simulate(np.linspace(1.3, 0.8, 70), cr.FLU.generation, cr.FLU.delay, seed=1)
    box.fill(season.counts.to_csv(sep="\t"))
    assert "package" not in run(last)
    with page.expect_download() as download:
        last.get_by_role("button", name="Download").click()
    download.value.save_as(script := tmp_path / download.value.suggested_filename)
    assert "# mine" in script.read_text("utf-8")
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    rt = np.loadtxt(printed.stdout.splitlines(), delimiter=",", skiprows=1)[:, 1]
    assert np.abs(rt - season.rt).mean() < 0.03
    day, shown = re.match(r"On day (\d+) your Rt is ([\d.]+),", run(last)).groups()
    assert float(shown) == pytest.approx(rt[int(day)], abs=0.006)


def test_stop_ends_an_endless_loop_and_keeps_the_page_and_the_code(read):
    page = read(BUILD).page
    editor, other = form(page, "convolve"), form(page, "renew")
    editors.write(editor, endless := "def convolve(x, kernel):\n    while True:\n        print(1)")
    editor.get_by_role("button", name="Run").click()
    expect(editor.locator(".convrt-reply")).to_contain_text("press Stop", timeout=driver.PATIENCE)
    other.get_by_role("button", name="Run").click()
    expect(other).to_contain_text("Another exercise is still running")
    [looping] = page.workers
    with looping.expect_event("close", timeout=driver.PATIENCE):
        reply = run(editor, press=editor.get_by_role("button", name="Stop").click)
    assert reply.startswith("Stopped")
    expect(editor.locator("textarea")).to_have_value(endless)
    expect(editor.locator(".convrt-printed")).to_contain_text("1\n1\n")
    expect(editor.get_by_role("button", name="Run")).to_be_focused()
    assert run(editor, OWN_CONVOLVE).startswith("Correct.")
    run(editor, "def f():\n    f()\nf()")
    expect(editor).to_contain_text("RecursionError")
    assert "only NumPy" in run(editor, "import scipy")
    assert "line 1" in run(editor, "input()")


def test_code_is_kept_as_text_and_reset_and_clear_ask_first(read, address):
    opened = read(BUILD)
    page, code = opened.page, f"print({MARKUP!r})\nplt.plot([1, 2], label={MARKUP!r})\n"
    editor = form(page, "convolve")
    starter = editor.locator("textarea").input_value()
    run(editor, code := f"{code}plt.title({MARKUP!r})\n# </textarea>{MARKUP}\n{OWN_CONVOLVE}")
    for part in (".convrt-printed", "figcaption", ".convrt-key"):
        expect(editor.locator(part).first).to_have_text(MARKUP)
    expect(page.locator("article img")).to_have_count(0)
    page.reload()
    expect(editor.locator("textarea")).to_have_value(code)
    expect(editor).to_contain_text("You have solved this")

    second = opened.context.new_page()
    second.goto(f"{address}/book/{BUILD}.html")
    editors.write(form(second, "convolve"), "# newer")
    expect(editor.locator("textarea")).to_have_value("# newer")
    second.close()

    for button in (editor.get_by_role("button", name="Reset"), page.get_by_text("Clear my")):
        editors.write(editor, "# mine")
        page.once("dialog", lambda dialog: dialog.dismiss())
        button.click()
        expect(editor.locator("textarea")).to_have_value("# mine")
        page.once("dialog", lambda dialog: dialog.accept())
        button.click()
        expect(editor.locator("textarea")).to_have_value(starter)
        expect(page.locator(".convrt-progress")).to_contain_text(re.compile("^0 of"))
    page.evaluate("Storage.prototype.setItem = () => { throw new Error('Full'); }; 0")
    editors.write(editor, "# too much")
    expect(editor.get_by_role("alert")).to_contain_text("not being kept")
    assert page.evaluate("window.ran") is None


def test_the_editor_works_by_keyboard_and_is_no_trap(read):
    page = read("start").page
    editor, keys = form(page, "generations"), page.keyboard
    area, button = editor.locator(".pce-textarea"), editor.get_by_role("button", name="Run")
    button.focus()
    keys.press("Shift+Tab")
    expect(area).to_be_focused()
    keys.press("Tab")
    expect(button).to_be_focused()
    keys.press("Shift+Tab")
    keys.press("Control+a")
    keys.type("def generations(first, rt, n):\nreturn first * rt ** np.arange(n)\n")
    keys.press("Tab")
    typed = "def generations(first, rt, n):\n    return first * rt ** np.arange(n)\n        "
    expect(area).to_have_value(typed)
    assert run(editor, press=lambda: keys.press("Shift+Enter")).startswith("Correct.")
    keys.press("Escape")
    keys.press("Tab")
    expect(button).to_be_focused()
    expect(area).to_have_value(typed)


def test_results_fit_a_phone_and_have_no_serious_fault_in_either_theme(read):
    opened = read(BUILD, **PHONE)
    page, last = opened.page, opened.page.locator(".convrt-code[data-example]")
    form(page, "renew").locator("textarea").tap()
    expect(form(page, "renew").locator(".pce-textarea")).to_be_focused()
    run(form(page, "renew"), "print('many\\n' * 99)  # A comment.\nx = [1, True][7]")
    run(form(page, "band"), solution("band"))
    run(last)
    last.get_by_label("Your own").tap()
    assert not opened.scrolls_sideways()
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        assert driver.serious_faults(page, ".convrt-code") == []


def test_a_failed_download_is_reported_and_the_next_run_tries_again(read):
    opened = read("start")
    editor = form(opened.page, "generations")
    opened.context.route("**/*.wasm", lambda route: route.fulfill(status=503))
    assert "did not send pyodide/pyodide.asm.wasm" in run(editor, solution("generations"))
    opened.context.unroute("**/*.wasm")
    assert run(editor).startswith("Correct.")
    opened.problems[:] = [problem for problem in opened.problems if "503" not in problem]


def test_from_disk_the_page_gives_a_command_that_serves_the_site(visit, book_site, tmp_path):
    (site := tmp_path / "a reader's $HOME é").symlink_to(book_site)
    editor = form(visit((site / f"book/{BUILD}.html").as_uri()).page, "renew")
    expect(editor.locator("textarea")).to_have_value(re.compile("^def renew"))
    expect(editor.get_by_role("button")).to_have_count(0)
    expect(editor).to_contain_text(f"http://127.0.0.1:8000/book/{BUILD}.html")
    python, *arguments = shlex.split(editor.locator("pre").text_content())
    assert (python, Path(arguments[-1])) == ("python3", site)
    command = [sys.executable, "-u", *arguments, "0"]  # Any free port, in place of 8000.
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            served = re.search(r"\((http\S+)\)", server.stdout.readline())[1]
            page = visit(f"{served}book/{BUILD}.html").page
            assert run(form(page, "renew"), solution("renew")).startswith("Correct.")
        finally:
            server.terminate()


def test_the_install_page_names_the_wheel_on_this_site(read, address):
    command = read("install").page.locator("pre", has_text="convrt-nb[book] @ http").first
    assert (
        command.text_content().strip()
        == f'pip install --only-binary :all: "convrt-nb[book] @ {address}/_static/{WHEEL}"'
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{address}/_static/{WHEEL}") as wheel:
        assert wheel.read(2) == b"PK"


def test_each_library_is_served_with_its_licence(book_site):
    licences = {
        "pyodide": "Mozilla Public License",
        "numpy": "NumPy Developers",
        "prism": "MIT License",
        "plot": "Mike Bostock",
    }
    folders = [path for path in (book_site / "_static/python").iterdir() if path.is_dir()]
    for folder in folders:
        assert licences.pop(folder.name) in (folder / "LICENSE.txt").read_text("utf-8")
    assert licences == {}


@pytest.mark.skipif(firefox.PATH is None, reason="no firefox-esr or firefox on the PATH")
def test_firefox_solves_an_exercise(address, tmp_path):
    editor = "[data-step=convolve]"
    part = f"document.querySelector('{editor} %s')"
    wrong, sentence = editors.mistakes("convolve")[0]
    with firefox.running(tmp_path) as tab:
        tab.open(f"{address}/book/{BUILD}.html")
        tab.wait_for("document.querySelector('.math mjx-container')")
        tab.evaluate(
            f"[{part % 'textarea'}.scrollIntoView({{block: 'center', behavior: 'instant'}})]"
        )
        tab.click(f"{editor} textarea")
        tab.wait_for(part % ".pce-textarea")
        for code, reply in [(wrong, sentence), ("x = = 1", "line 1"), (OWN_CONVOLVE, "Correct.")]:
            tab.evaluate(f"[{part % 'textarea'}.focus(), {part % 'textarea'}.select()]")
            tab.evaluate(f"document.execCommand('insertText', false, {json.dumps(code)})")
            tab.evaluate(f"[{part % '[type=submit]'}.click()]")
            tab.wait_for(f"{part % '.convrt-reply'}.textContent.includes({json.dumps(reply)})")
        tab.wait_for(part % "figure svg path")
        assert tab.problems == []
