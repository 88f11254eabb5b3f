"""The package's messages, reworded to name the Explorer's controls and no Python or flags."""

import re
from collections.abc import Mapping
from typing import Any

from convrt_nb.widgets.explorer import fields

_MENUS: dict[str, tuple[str, Mapping[Any, str]]] = {
    "as_of": ("As published", {}),
    "count": ("Column", {}),
    "date": ("Date column", {}),
    "gaps": ("Days with no count", fields.GAPS),
    "increments": ("Each report gives", {str(k): v for k, v in fields.INCREMENTS.items()}),
    "kind": ("Values are", fields.KINDS),
    "location": ("Location", {}),
    "method": ("Method", fields.METHODS),
    "reported": ("Date of report", {}),
    "sum_over": ("Add them up", {}),
    "total": ("Out of", {}),
    "weeks": ("Weeks", fields.WEEKS),
}
"""For each argument, the label and the entries of the menu that takes its place."""
_BOXES = {"cumulative": "Running totals", "line_list": "Each row is one case"}
_PHRASES = {
    r"(?s).*(The rows differ in .*?) Pick a value with where=.*": (
        r"Each date has several rows. \1 Choose from the menus of those columns."
    ),
    r"(?:with|in) where= \(--where\)": "in a column's menu",
    r"Set encoding=.*?European\)\.": "Choose the “Language of the file”.",
    r"fit its vintages in real time \(.*?\)": "tick “Real time”",
    r"read them with (cumulative=True \(--cumulative\)), or take counts.diff\(\)": r"set \1",
    r"leave kind= out": "set kind='count'",
    r"Use estimate_realtime with its default method and tail": "Set method='convrt'",
    r"Leave it out, and the joint model runs": "Set method='convrt'",
    r"has no setting 'imported' .*": "cannot take “Imported cases”. Set method='convrt'.",
    r"a shorter window or ": "",
    r"the start and the end \(--start, --end\)": "“From” and “To”",
    r"Start later \(--start\), or .*?\)": "Set “From” later",
    r" \(--end\)": " with “To”",
    r"\(--end (\S+)\)": r"by setting “To” to \1",
    r"set --weeks (\w+)": r"set weeks='\1'",
    r"\(--delay-mean, --delay-sd\)": "under “Delay to report”",
    r"; plot_residuals\(\) shows them": "",
    r"give the date in jumps=": "set “From” after the change",
    r"set them to NaN or | or set it to NaN": "",
    r"with exclude=(?: \(--exclude\))?": "with an empty cell in the file",
    r"\b(use|and) NaN for": r"\1 an empty cell for",
    r": give the share that has come as completeness= \(--completeness\)": "",
}
"""Remedies that take more than the name of a control, as regular expressions."""
_VALUE = r"""(?:'(\w+)'|"(\w+)"|(True|False)|(?= \(--))(?: \(--[^()]*\))?"""
_ARGUMENT = re.compile(rf"(?:\b(set|leave out) )?\b({'|'.join(_MENUS | _BOXES)})={_VALUE}", re.I)
_PRESET = re.compile(r"use PATHOGENS\S+ \(--pathogen (\w+)\)|(?<=the )(\w+)(?= preset)")
_BEYOND = r"[^.]*\b(?:ascertainment|completeness|population|prior|tail)=[^.]*"
"""Words about an argument for which there is no control, within one sentence."""


def in_menus(message: str) -> str:
    """A message in the Explorer's words. A further remedy that no control offers is left out."""
    for phrase, instead in _PHRASES.items():
        message = re.sub(phrase, instead, message)
    message = _PRESET.sub(_preset, _ARGUMENT.sub(_control, message))
    message = re.sub(rf", or {_BEYOND}", "", message)
    return re.sub(rf"(?<=\.) [A-Z]{_BEYOND}\.", "", message)


def _control(found: re.Match[str]) -> str:
    verb, name, value = found[1] or "", found[2].lower(), found[3] or found[4] or found[5]
    if name in _BOXES:
        said, control = "tick" if value == "True" else "untick", _BOXES[name]
    else:
        (control, entries), cleared = _MENUS[name], verb.lower() == "leave out"
        said = "clear" if cleared else "set"
        if value in entries and (value or cleared):
            said, control = "choose", f"{control}: {entries[value]}"
    return f"{said.capitalize() if verb[:1].isupper() else said} " * bool(verb) + f"“{control}”"


def _preset(found: re.Match[str]) -> str:
    if found[1]:
        return f"choose “Delays: {fields.PRESETS[found[1]]}”"
    return f"“{fields.PRESETS[found[2]]}”" if found[2] in fields.PRESETS else found[0]
