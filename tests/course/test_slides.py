"""How a page is cut into slides. tests/browser/test_slides.py looks at the real decks."""

import pytest
from bs4 import BeautifulSoup

from convrt_nb.course.slides import cutting, sentences

WIDGET = '<script type="application/vnd.jupyter.widget-view+json">{}</script>'
SOLUTION = '<details class="solution"><summary>Solution</summary><p>It is 42.</p></details>'


def parse(text):
    return BeautifulSoup(text, "html.parser")


def cell(output):
    code = '<div class="cell_input"><pre>code()</pre></div>'
    return f'<div class="cell">{code}<div class="cell_output">{output}</div></div>'


def cut(*blocks):
    """Each slide's kind, its text and its notes' text."""
    page = parse(f"<article><section><h2>Heading</h2>{''.join(blocks)}</section></article>")
    return [
        (slide.kind, parse(slide.body).text, parse("".join(slide.notes)).text)
        for slide in cutting.cut(page)
    ]


def test_prose_is_spoken_over_the_slide_that_it_belongs_to():
    assert cut(
        "<p>Story.</p><p>Aside. The sum is</p>",
        '<div class="math">x</div><p>About x.</p><p>Now draw it.</p>',
        cell("<figure><img><figcaption>Caption</figcaption></figure><p>See.</p>"),
    ) == [
        ("formula", "The sum isx", "Story.Aside. The sum isxAbout x."),
        ("figure", "Caption", "Now draw it.See."),
    ]


def test_an_explanation_is_only_in_the_notes_after_the_prediction():
    assert cut(
        "<p><strong>Predict.</strong> Up?</p>",
        cell(WIDGET),
        "<p><strong>Move.</strong> Drag.</p>",
        '<details class="explain"><summary>Explain</summary><p><strong>Down</strong></p></details>',
    ) == [("predict", "Predict. Up?", "Predict. Up?"), ("widget", "", "Move. Drag.ExplainDown")]


def test_a_question_hides_its_solution_and_an_exercise_in_python_has_no_slide():
    box = '<div class="cell"><div class="cell_output"><div><form class="convrt-question">'
    assert cut("<p>How many?</p>", f"{box}</form></div></div></div>", SOLUTION) == [
        ("question", "How many?", "SolutionIt is 42.")
    ]
    assert cut("<p>Write it.</p>", cell("<p>Needs Python.</p>"), SOLUTION) == []


def test_a_long_list_is_shared_out_and_keeps_its_numbers():
    items = "".join(f"<li>{'word ' * 20}</li>" for _ in range(4))
    slides = cutting.cut(parse(f"<article><section><h2>H</h2><ol>{items}</ol></section></article>"))
    lists = [parse(slide.body).ol for slide in slides]
    assert [(each["start"], len(each("li"))) for each in lists] == [("1", 2), ("3", 2)]


@pytest.mark.parametrize(
    ("before", "shown", "after"),
    [
        ("No bold.", "", "None."),
        ("No.", "A. Cori et al. (2013) use a *window* of 1.5 days.", "No."),
        ("No.", "Counts scatter. This is what we call *noise* here.", "No."),
        ("", "*Gaps.* Days go missing.", "No."),
        ("No.", "*Seven words make a whole sentence here.*", "No."),
        ("No.", "A &lt;b&gt; in the *text* must stay text.", ""),
    ],
)
def test_the_sentences_that_reach_a_slide(before, shown, after):
    shown = shown.replace("*", "<strong>", 1).replace("*", "</strong>", 1)
    paragraph = parse(f"<p>{before} {shown} {after}</p>").p
    assert parse(sentences.stressed(paragraph)).text.strip() == parse(shown).text
