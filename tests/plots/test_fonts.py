"""Names in letters that matplotlib's font lacks. The only installed font is one made here."""

import io
import warnings

import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import convrt_nb as cr


@pytest.fixture(autouse=True)
def _one_font(tmp_path, monkeypatch):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "peak"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, "東京"), "peak"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Peaks", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "peaks.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: map(str, tmp_path.iterdir()))
    monkeypatch.setattr(font_manager.fontManager, "ttflist", font_manager.fontManager.ttflist[:])


def drawn(name):
    counts = pd.Series([100, 120] * 20, pd.date_range("2024-01-01", periods=40), name=name)
    figure = cr.estimate(counts, cr.FLU.generation, cr.FLU.delay).plot()
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(io.BytesIO(), format="png")
        figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
    return figure, [str(each.message) for each in caught]


def test_an_installed_font_that_has_the_letters_is_used():
    figure, said = drawn("東京 Zürich")
    assert said == []
    with warnings.catch_warnings(action="error"):  # Matplotlib itself finds no glyph missing.
        Figure.draw(figure, figure._get_renderer())


def test_without_one_there_is_one_warning():
    (said,) = drawn("東京と大阪")[1]
    assert said.startswith("No installed font has all the letters of '東京と大阪")
