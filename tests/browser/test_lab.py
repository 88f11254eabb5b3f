"""JupyterLab as a student meets it: the first click, saving, restarting and the manual."""

import base64
import gzip
import json
import shutil

import nbformat
from playwright.sync_api import expect

from convrt_nb.course.chapters import copy_book
from convrt_nb.course.lab.files import NO_PICTURE, STATE
from tests.browser import driver
from tests.promises import each_release

IDLE = "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
SESSION = "jupyterapp.shell.currentWidget.sessionContext"
CRASH = "import os; os._exit(1)"
ALIVE = """() => {
    const controls = ".jp-OutputArea :is(button, select, input, .noUi-handle)";
    const opacity = (part) =>
        (part ? getComputedStyle(part).opacity * opacity(part.parentElement) : 1);
    const looksAlive = (part) =>
        opacity(part) > 0.6 || getComputedStyle(part).pointerEvents !== "none";
    return [...document.querySelectorAll(controls)]
        .filter((part) => part.checkVisibility() && looksAlive(part))
        .map((part) => part.textContent || part.type);
}"""
CELLS = [
    "from convrt_nb import widgets\nwidgets.renewal()",
    "import matplotlib.pyplot as plt\nfrom convrt_nb.course.notebook import show\n"
    "show(plt.figure(figsize=(2, 1)), caption='A figure', alt='Nothing')\nprint(6 * 7)",
]


def test_one_click_leads_to_a_moving_slider(visit, lab):
    opened = visit(lab("book/start.md"), viewport={"width": 1280, "height": 720})
    button = opened.page.get_by_role("button", name="Run this chapter")
    expect(button).to_be_in_viewport(timeout=driver.PATIENCE)
    button.click()
    slider = opened.page.locator(".convrt-widget").get_by_role("slider").first
    expect(slider).to_be_in_viewport(timeout=driver.PATIENCE)
    opened.page.wait_for_function(IDLE, timeout=driver.PATIENCE)
    expect(slider).to_be_in_viewport()
    widget = opened.widget()
    assert widget.picture() != widget.move(0, 0).picture()
    expect(button).to_have_count(0)
    prose = opened.page.locator(".jp-RenderedMarkdown", has_text="The dots are real counts")
    expect(prose).to_contain_text("Each chapter is a notebook like this one")
    expect(prose).not_to_contain_text("install")


def test_a_step_solved_in_a_notebook_is_checked_kept_and_used_by_the_last_cell(
    visit, lab, lab_folder
):
    copy_book(lab_folder / "builder")
    chapter = lab_folder / "builder/book/build-it-yourself.md"
    answers = {
        "def renew(rt, history, g):": "return history[99]",
        "def convolve(x, kernel):": "return np.convolve(x, kernel)[: len(x)]",
    }
    text = chapter.read_text("utf-8")
    for head, body in answers.items():
        text = text.replace(f"{head}\n    return ...", f"{head}\n    {body}")
    chapter.write_text(text, "utf-8")
    opened = visit(lab("builder/book/build-it-yourself.md")).run_all()
    outputs = opened.page.evaluate(
        "JSON.stringify(jupyterapp.shell.currentWidget.model.toJSON().cells.map((c) => c.outputs))"
    )
    assert '"error"' not in outputs
    for words in [
        "Line 2:  return history[99]",
        "Correct. It works on all 4 inputs.",
        "the reports are later, lower and wider",
        "This run used your convolve, and the solutions for renew",
        "Over all days it is 0.1",
    ]:
        assert words in outputs
    assert [path.name for path in (lab_folder / "builder/saved/steps").iterdir()] == ["convolve.py"]


def assert_resting(opened, picture):
    root = opened.page.locator(".convrt-widget").first
    expect(root.get_by_text("This is the last picture")).to_be_visible(timeout=driver.PATIENCE)
    widget = opened.widget()
    assert widget.picture()[-1] == picture[-1]
    assert len(widget.picture()) == len(picture)
    expect(widget.busy).to_be_hidden()
    assert root.evaluate("root => getComputedStyle(root, '::before').display") == "none"
    expect(opened.page.get_by_alt_text("Nothing")).to_be_attached()
    expect(opened.page.locator(".jp-OutputArea").get_by_text("42", exact=True)).to_be_attached()


def restart(opened):
    opened.page.evaluate(f"() => {SESSION}.restartKernel()")


def shut_down(opened):
    opened.page.evaluate(f"() => {SESSION}.shutdown()")


def save_as(opened, path):
    opened.page.evaluate("() => void jupyterapp.commands.execute('docmanager:save-as')")
    opened.page.locator(".jp-Dialog input").fill(path)
    with opened.page.expect_response(lambda r: r.request.method == "PUT" and path in r.url):
        opened.page.locator(".jp-Dialog .jp-mod-accept").click()
    # JupyterLab first asks for the file, and the browser logs that there is none.
    opened.problems[:] = [each for each in opened.problems if not ("404" in each and path in each)]


def saved_readouts(file):
    """The readout of each widget in a saved notebook, unpacked as the painter would."""
    notebook = nbformat.read(file, 4)
    states = notebook.metadata.get("widgets", {}).get(STATE, {}).get("state", {}).values()
    reels = [state.buffers[0].data for state in states if "can_reset" in state.state]
    frames = [json.loads(gzip.decompress(base64.b64decode(reel)))["frames"] for reel in reels]
    assert NO_PICTURE not in str(notebook.cells)
    return sorted(frame["readout"] for each in frames for frame in each.values())


def test_saved_work_keeps_its_outputs_and_its_last_picture(visit, lab, lab_folder):
    driver.write_book(lab_folder, mine=CELLS)
    opened = visit(lab("book/mine.md")).run_all()
    picture = opened.widget().move(0, 0).picture()
    expect(opened.page.locator(".convrt-stopped")).to_be_hidden()
    restart(opened)  # Before any save, and the new kernel knows nothing of the widget.
    assert_resting(opened, picture)
    expect(opened.page.get_by_role("button", name="Run this chapter")).to_be_visible()
    opened.command("docmanager:save")
    shut_down(opened)
    opened.close()
    assert (lab_folder / "book/mine.md").stat().st_size < 1000

    again = visit(lab("book/mine.md"))
    assert_resting(again, picture)
    readouts = [again.widget().readout.text_content()]
    again.command("docmanager:save")
    assert saved_readouts(lab_folder / "saved/mine.ipynb") == readouts
    save_as(again, "book/other.ipynb")
    assert saved_readouts(lab_folder / "book/other.ipynb") == readouts
    again.page.get_by_role("button", name="Run this chapter").click()
    expect(again.page.locator(".convrt-stopped")).to_be_hidden(timeout=driver.PATIENCE)
    widget = again.widget()
    assert widget.picture() != widget.move(0, 0).picture()
    shut_down(again)


def test_what_is_saved_is_what_is_on_show_however_the_kernel_went(visit, lab, lab_folder):
    cells = [f"from convrt_nb import widgets\nwidgets.{name}()" for name in ("renewal", "delay")]
    driver.write_book(lab_folder, went=cells)
    opened = visit(lab("book/went.md")).run_all()
    page, file = opened.page, lab_folder / "saved/went.ipynb"
    resting = page.locator(".convrt-stopped:visible")

    def assert_saved(count):
        opened.command("docmanager:save")
        shown = page.locator(".convrt-readout").all_text_contents()
        assert saved_readouts(file) == sorted(shown)
        assert len(shown) == count

    def run_first_cell():
        page.wait_for_function(IDLE, timeout=driver.PATIENCE)
        page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 1")
        opened.command("notebook:run-cell")
        opened.widget(0)
        expect(resting).to_have_count(1)

    opened.widget(0), opened.widget(1)
    assert_saved(2)
    opened.widget(1).move(0, 0)  # So the last save is out of date.
    restart(opened)
    run_first_cell()
    opened.widget(0).move(0, 0)
    assert_saved(2)

    opened.widget(0).move(0, 1)
    page.evaluate(f"() => void {SESSION}.session.kernel.requestExecute({{ code: `{CRASH}` }})")
    page.locator(".jp-Dialog .jp-mod-accept").click()  # It says that the kernel has died.
    expect(resting).to_have_count(2)
    assert_saved(2)

    run_first_cell()
    page.evaluate("() => jupyterapp.serviceManager.sessions.stopIfNeeded('book/went.md')")
    expect(resting).to_have_count(2)
    assert_saved(2)

    opened.command("notebook:clear-all-cell-outputs")
    assert_saved(0)
    assert file.stat().st_size < 3000


def test_no_control_of_chapter_12s_widgets_looks_alive_without_a_kernel(visit, lab, lab_folder):
    cells = [
        f"from convrt_nb import widgets\nwidgets.{each}()" for each in ("overview", "explorer")
    ]
    driver.write_book(lab_folder, season=cells)
    opened = visit(lab("book/season.md")).run_all()
    opened.widget(0), opened.widget(-1)
    assert {"Download report", "Copy Python"} < set(opened.page.evaluate(ALIVE))
    restart(opened)
    opened.command("docmanager:save")
    shut_down(opened)
    opened.close()

    again = visit(lab("book/season.md"))
    again.widget(0), again.widget(-1)
    assert again.page.evaluate(ALIVE) == ["range", "Copy Python"]  # Neither needs a kernel.
    other = again.page.locator(".rt-rank[aria-pressed=false]").first
    place = again.page.locator(".rt-rank[aria-pressed=true]").first
    chosen = place.text_content()
    other.click(force=True)
    other.press("Enter")
    assert place.text_content() == chosen
    shut_down(again)


def test_a_chapter_renamed_to_ipynb_is_a_notebook_with_all_its_work(visit, lab, lab_folder):
    driver.write_book(lab_folder / "renamed", mine=CELLS)
    book = lab_folder / "renamed/book"
    opened = visit(lab("renamed/book/mine.md")).run_all()
    page = opened.page
    opened.widget()
    opened.command("docmanager:save")

    def rename(name):
        page.evaluate("() => void jupyterapp.commands.execute('docmanager:rename')")
        page.locator(".jp-Dialog input").fill(name)
        page.locator(".jp-Dialog .jp-mod-accept").click()

    rename("mine.txt")
    expect(page.locator(".jp-Dialog")).to_contain_text("End the name in .md")
    page.locator(".jp-Dialog .jp-Dialog-button").last.click()
    opened.problems.clear()  # The browser logs the refusal.
    rename("mine.ipynb")
    expect(page.locator(".lm-DockPanel-tabBar .lm-mod-current")).to_have_text("mine.ipynb")
    picture = opened.widget().move(0, 0).picture()
    opened.command("docmanager:save")  # It would wait on any dialog.
    shut_down(opened)
    opened.close()
    assert [path.name for path in book.parent.glob("*/mine.*")] == ["mine.ipynb"]

    again = visit(lab("renamed/book/mine.ipynb"))
    assert_resting(again, picture)
    shut_down(again)


def test_the_api_page_reads_as_text_and_asks_nothing(visit, lab):
    opened = visit(lab("book/reference/api.md"))
    heading = opened.page.get_by_role("heading", name="convrt_nb.estimate_realtime")
    expect(heading).to_be_attached(timeout=driver.PATIENCE)
    expect(opened.page.locator(".jp-Notebook")).not_to_contain_text("autofunction")
    opened.page.wait_for_function("jupyterapp.shell.currentWidget.sessionContext.isReady")
    assert opened.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.hasNoKernel")
    opened.command("application:close")
    expect(heading).to_have_count(0)
    expect(opened.page.locator(".jp-Dialog")).to_have_count(0)
    # The widget manager logs this of any notebook that has no kernel.
    opened.problems[:] = [each for each in opened.problems if "(reading 'kernel')" not in each]


def test_the_opening_chapter_runs_in_jupyterlab(visit, lab, lab_folder):
    copy_book(lab_folder / "opening")
    opened = visit(lab("opening/book/start.md")).run_all()
    widget, page = opened.widget(), opened.page
    assert widget.picture() != widget.move(0, 0).picture()
    expect(page.locator(".convrt-figure img[alt]").first).to_be_attached()
    expect(page.locator("[data-mime-type$='stderr'], details[open]")).to_have_count(0)
    expect(page.locator(".jp-InputPlaceholder").first).to_be_attached()
    expect(page.locator("details summary").first).to_have_text("Hint")
    opened.close()


@each_release("saved.zip")
def test_a_chapter_saved_with_a_release_opens_with_its_outputs_and_runs_again(
    release, visit, lab, lab_folder
):
    folder = lab_folder / release.name
    shutil.unpack_archive(release / "saved.zip", folder)
    (chapter,) = folder.glob("book/*.md")
    driver.trust(lab_folder, *folder.glob("saved/*.ipynb"))
    opened = visit(lab(f"{folder.name}/book/{chapter.name}"))
    page = opened.page
    resting = page.get_by_text("This is the last picture")
    expect(resting).to_be_attached(timeout=driver.PATIENCE)
    expect(page.locator(".jp-OutputArea").get_by_text("My own cell: 42")).to_be_attached()
    expect(page.locator(".convrt-figure img[alt]").first).to_be_attached()
    saved = opened.widget().picture()

    opened.run_all()
    expect(page.locator(".convrt-stopped")).to_be_hidden(timeout=driver.PATIENCE)
    expect(page.locator("[data-mime-type$='stderr']")).to_have_count(0)
    assert opened.widget().picture()[-1] != saved[-1]  # It was saved with a slider moved.
    opened.close()


def test_links_reach_their_place_in_a_page_on_a_slow_computer(visit, lab):
    opened = visit(lab("book/start.md"), viewport={"width": 1280, "height": 720})
    page = opened.page
    page.wait_for_function(f"window.jupyterapp && {IDLE}", timeout=driver.PATIENCE)
    opened.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 3})

    def reaches(name):
        # Playwright's own locators keep a slowed page too busy to draw its cells.
        near_top = """(name) => {
            const place = document.querySelector(`[data-jupyter-id='${name}']`);
            const top = place?.getBoundingClientRect().top;
            return top > 60 && top < 300;
        }"""
        page.wait_for_function(near_top, arg=name, polling=250, timeout=driver.PATIENCE)

    page.locator("a[href*='glossary.md'][href*='#reproduction-number']").first.click()
    reaches("Reproduction-number")
    page.locator("[data-jupyter-id='Reproduction-number'] + p a").first.click()  # Within the page.
    reaches("Instantaneous-reproduction-number")
    for path, anchor, name in [
        ("reference/bibliography", "wallinga2004", "wallinga2004"),
        ("reference/cli", "lab", "lab"),
        ("07-uncertainty", "what-no-band-includes", "What-no-band-includes"),
    ]:
        opened.command("rendermime:handle-local-link", path=f"book/{path}.md", id=f"#{anchor}")
        reaches(name)
    page.goto("about:blank")  # So that nothing more is logged.
    opened.problems[:] = [each for each in opened.problems if "(reading 'kernel')" not in each]


def test_the_back_matter_is_filled_in(visit, lab):
    opened = visit(lab("book/reference/glossary.md"))
    page = opened.page
    expect(page.get_by_role("heading", name="Glossary").first).to_be_visible()
    for name, words in {
        "reference/bibliography": "Wellcome Open Research",
        "reference/subjects": "Ascertainment rate",
        "slides/start": "Open With > Editor",
    }.items():
        page.evaluate(
            "path => void jupyterapp.commands.execute('docmanager:open', { path })",
            f"book/{name}.md",
        )
        expect(page.get_by_text(words).locator("visible=true").first).to_be_visible()
    page.goto("about:blank")  # So that nothing more is logged.
    opened.problems[:] = [each for each in opened.problems if "(reading 'kernel')" not in each]
