"""What the report makes of the package's warnings: no code, and the same doubt."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.errors import collected_warnings
from convrt_nb.estimation.summary import describe_stretches
from convrt_nb.report import doubts, plain
from convrt_nb.series.calendar import describe_some

FLU = cr.FLU.generation, cr.FLU.delay
CODE = re.compile(r"--\w|\w=|\(\)|NaN|PATHOGENS|\$|\b[a-z]+_[a-z]+|pandas")
WEEKS = pd.date_range(end="2024-12-14", periods=30, freq="7D")


def written(node):
    """A message as the source has it, with a 7 for each value."""
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.JoinedStr(values):
            return "".join(map(written, values))
        case ast.BinOp(left, ast.Add(), right):
            return written(left) + written(right)
        case ast.FormattedValue(conversion=conversion) if conversion == ord("r"):
            return "'name'"
    return "name= (--name)" if "option(" in ast.unparse(node) else "7"


def nodes():
    root = Path(cr.__file__).parent
    for folder in ("model", "series", "delays", "files", "estimation", "cli"):
        for path in sorted((root / folder).rglob("*.py")):
            yield from ast.walk(ast.parse(path.read_text("utf-8")))


def raised(counts):
    with collected_warnings() as found:
        cr.estimate_realtime(counts, *FLU)
    return [text for text, _ in found]


@pytest.fixture(scope="module")
def composed():
    """Warnings that are put together from parts, so that the source does not show them whole."""
    rng = np.random.default_rng(0)
    weekly = pd.Series(rng.poisson(500, 30), WEEKS)
    days = pd.date_range("2024-01-01", periods=60)
    tally = pd.Series(rng.poisson(1, 60), days)
    sums = pd.Series(rng.poisson(100, 60), days).cumsum()[days.day_of_week.isin([0, 1, 4])].diff()
    cases = {
        "may be incomplete. If so, Rt and the forecast are too low.": weekly * np.r_[[1] * 29, 0.2],
        "may be a backlog. If so, Rt and the forecast are too high.": weekly * np.r_[[1] * 29, 3],
        "but look like days with no cases.": tally[tally > 0],
        "but the next count seems to include them.": sums.dropna(),
    }
    return {gist: raised(counts.round()) for gist, counts in cases.items()}


def test_no_warning_of_the_package_keeps_its_code():
    calls = [n for n in nodes() if isinstance(n, ast.Call) and ast.unparse(n.func) == "warn"]
    messages = [written(call.args[0]) for call in calls]
    assert sum(bool(CODE.search(text)) for text in messages) > 20
    said = [" ".join(plain.reworded(text)) for text in messages]
    # Those of a Delay's own making come before any fit, and so reach no report.
    assert [text for text in said if CODE.search(text) and "pmf" not in text] == []
    assert [text for text in said if plain._UNTOLD in text] == []


def test_each_wording_is_of_a_message_that_the_package_has(composed):
    """A warning whose text changes would otherwise lose its wording, or its rank, unnoticed."""
    texts = [written(n) for n in nodes() if isinstance(n, ast.JoinedStr | ast.Constant | ast.BinOp)]
    texts += [text for own in composed.values() for text in own]
    starts = [each for each in plain._REWORDED if not any(re.match(each, t) for t in texts)]
    phrases = [*doubts._NOTES.pattern.split("|"), *doubts._LASTING.pattern.split("|")]
    assert starts + [each for each in phrases if not any(each in text for text in texts)] == []


def test_composed_warnings_keep_their_direction(composed):
    for gist, messages in composed.items():
        said = [" ".join(plain.reworded(text)) for text in messages]
        assert any(gist in text for text in said)
        assert not CODE.search(" ".join(said))


@pytest.mark.parametrize(
    ("message", "said"),
    [
        (
            "They look odd. They are kept; if so, set gaps='zero' (--gaps zero). Check the years.",
            "They look odd. They are kept.",
        ),
        (
            "No counts lie before 2024-01-05 (--start, --end). If so, Rt is too low: end there.",
            "No counts lie before 5 Jan 2024. If so, Rt is too low.",
        ),
        ("'a=b; set 2024-01-05' is no column. Pick one.", "'a=b; set 2024-01-05' is no column."),
        ("--stream x.csv: Line 3 is short. Set --date.", "Of the stream x.csv: Line 3 is short."),
        ("2024-13-45 is no date.", "2024-13-45 is no date."),
        ("Use estimate_realtime.", plain._UNTOLD),
    ],
)
def test_a_message_loses_its_remedy_and_keeps_the_users_words(message, said):
    assert plain.reworded(message).gist == said


@pytest.mark.parametrize(
    ("text", "first", "bears"),
    [
        ("Zeros on 2023-05-20, 2024-01-05.", pd.Timestamp("2024-01-05"), True),
        ("Zeros on 2023-05-20, 2024-01-04.", pd.Timestamp("2024-01-05"), False),
        ("The imported cases end on 2023-05-20.", pd.Timestamp("2024-01-05"), True),
        ("The counts look cumulative.", pd.Timestamp("2024-01-05"), True),
        ("Zeros on day 9, day 30.", 30, True),
        ("Zeros on day 9, day 29.", 30, False),
    ],
)
def test_which_warnings_bear_on_the_newest_days(text, first, bears):
    assert doubts.reaches(text, first) == bears


def test_a_list_of_days_that_is_cut_short_still_says_how_recent_it_is():
    marked = np.arange(30) % 3 == 0
    last = WEEKS[marked][-1]
    for text in (describe_some(WEEKS[marked]), describe_stretches(WEEKS, marked)):
        assert " more " in text
        assert doubts.reaches(text, last)
        assert not doubts.reaches(text, last + pd.Timedelta(days=1))
