"""The package's warnings and errors, in the words of a reader who will never run it.

A message says what was found, and then what to do about it in Python or at the command line. The
report gives the first part. The remedy is for its author, who sees it in the terminal.
"""

import re
from typing import NamedTuple

import pandas as pd

from convrt_nb.report import words

DATE = r"\d{4}-\d\d-\d\d"
_REWORDED = {
    r"The fit misses the (\w+): .*? infections of (?P<detail>[^.]*)": r"The \1 rose or fell more "
    "sharply than the model can follow, so Rt is not reliable on those days.",
    r"The count of (?P<detail>.*) is many times its": "A count is many times those around it. It "
    "may be a backlog or an error, and was used as it stands.",
    r"The counts drop to zero on (?P<detail>.*), from": "The counts drop suddenly to zero, which "
    "may be a missed report. The zeros were used as they stand.",
    r"Negative counts on (?P<detail>.*) look like": "Negative counts, which look like corrections "
    "of earlier reports, were left out.",
    r"The last .* (?P<detail>[\d.]+% of) what the trend before predicts": "The newest counts are "
    "far below the trend, and may be incomplete. If so, Rt and the forecast are too low.",
    r"The last .* (?P<detail>[\d.]+ times) what the trend before predicts": "The newest count is "
    "far above the trend, and may be a backlog. If so, Rt and the forecast are too high.",
    r"In the typical location, (?P<detail>the week to .*?) has": "The newest counts fell short of "
    "the trend in most places at once. That is a sharp turn, or else reports are late, as at a "
    "holiday. If they are late, Rt and the forecast are too low.",
    r"Reporting looks batched: the zeros of (?P<detail>.*) are taken": "Some days have no report. "
    "The next count was taken as the sum over them.",
    r"The counts hardly ever fall": "The counts hardly ever fall, so they may be running totals "
    "and not new cases. If so, Rt is wrong.",
    r"(?P<detail>.* days) have no count, .* small and never zero": "Days with no count were taken "
    "as unknown, but look like days with no cases. If so, Rt may be misleading.",
    r"(?P<detail>.* days) have no count, .* look like sums": "Days with no count were taken as "
    "unknown, but the next count seems to include them. If so, Rt may be misleading.",
    r"The forecast grows (?P<detail>.*), as if nobody": "The forecast grows as if nobody became "
    "immune, so it may be far too high.",
    r"The forecast needs future values .*? on: (?P<detail>.*)\. To choose": "The forecast lacks "
    "future values of the covariates, and takes them to stay as they last were.",
    r"The stream ('.*'|\".*\") and the first series.* disagree over (?P<detail>[^:]*)": "The "
    r"stream \1 and the main series have not risen and fallen together. Rt follows the main one.",
    r"The file's counts are of (.*), but the \w+ preset is for (.*?)\. ": r"The data are of \1, "
    r"but the delays are those for \2. Rt may be wrong in its size and its timing.",
    r"The counts look like deaths": "The counts look like deaths, but the delay that was assumed "
    "is for an earlier event. Rt will turn too late.",
    r"The delay of the \w+ preset is that of shedding": "The delay that was assumed is for "
    "wastewater, but the values were taken as counts of people.",
    r"ascertainment drops on the last counts": "The share of infections that are counted was "
    "given as lower for the last counts, and the forecast takes it to stay so low.",
    r"With no ascertainment": "Every infection is taken to be counted, so immunity hardly slows "
    "the forecast.",
    r"Tuning chose a smoothness": "The estimate follows the data very closely, so some of its ups "
    "and downs may be noise.",
    r"The [\w ]+ stopped short of its optimum": "The calculation did not settle, so the estimate "
    "may be off.",
    r".* cannot (move this estimate|act:)": "A setting that was given has no effect on this "
    "estimate.",
    r".* holds ([\w ]+), so the \w+ preset is used": r"The data are \1, so the delays for \1 were "
    "used.",
    r"It has no vintages": "Its values were used as they stand now, though some may have been "
    "published or revised after the date of this report.",
    r"Every date has the time": "The dates came with a time of day, which was dropped. They may "
    "be a day early.",
    r"A fit with .* cannot \w+: it has no model": "This method cannot forecast: it has no model of "
    "how Rt goes on.",
}
"""Messages that need more than to lose their remedy. What varies among places is the ``detail``."""
_UNTOLD = "The software raised a doubt that the author of this report can explain."

_QUOTED = r"(?<!\w)(?:'[^']*'|\"[^\"]*\")(?!\w)"
_OF_A_STREAM = re.compile(rf"The stream ({_QUOTED}): |--stream (.*?): ")
_CLAUSE = re.compile(rf"(?:{_QUOTED}|.)+?(?:[.;:](?: |$)|$)")
_CODE = r"--[a-z]|\w=|\w\(\)|\bNaN\b|\$limit|\b(?:read|estimate)_[a-z]"
_REMEDY = re.compile(
    rf"{_CODE}|\byou\b|(^|, )(add|check|choose|correct|download|end|fill|fit|give|leave|look|"
    r"multiply|name|pick|read|save|say|set|start|try|use|write|date (a|each|the)) ",
    re.IGNORECASE,
)


class Plain(NamedTuple):
    """A message for officials."""

    gist: str
    """What is in doubt, and what follows for the estimate."""
    detail: str = ""
    """The days or the figures, if they are not in the gist."""


def reworded(message: str) -> Plain:
    whose = ""
    if stream := _OF_A_STREAM.match(message):
        whose, message = f"Of the stream {stream[1] or stream[2]}: ", message[stream.end() :]
    for pattern, gist in _REWORDED.items():
        if found := re.match(pattern, message):
            detail = found.groupdict().get("detail", "")
            detail += " what the trend predicts" * detail.endswith(("% of", " times"))
            return Plain(whose + found.expand(gist), _with_dates_in_words(detail))
    return Plain(whose + _with_dates_in_words(without_remedy(message) or _UNTOLD))


def without_remedy(message: str) -> str:
    """Each sentence, up to its first clause that has code in it or tells the user what to do."""
    kept, cut = "", False
    for clause in _CLAUSE.findall(re.sub(rf" \([^()]*(?:{_CODE})[^()]*\)", "", message)):
        cut = cut or bool(_REMEDY.search(re.sub(_QUOTED, "''", clause)))
        kept = re.sub(r"[;:] $", ". ", kept) if cut else kept + clause
        cut = cut and not clause.rstrip().endswith(".")
    return kept.strip()


def _with_dates_in_words(text: str) -> str:
    def in_words(date: re.Match[str]) -> str:
        day = pd.to_datetime(date[0], errors="coerce")  # An error may quote one that is no date.
        return date[0] if pd.isna(day) else words.day(day)

    return re.sub(rf"{_QUOTED}|({DATE})", lambda each: in_words(each) if each[1] else each[0], text)
