"""The sheet on which the written answers are marked by hand. No row or mark ever leaves it."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from convrt_nb.course.homework.questions import Question, blamed_on
from convrt_nb.errors import InputError
from convrt_nb.files.write import whole_file

NAME = "written.xlsx"
_WIDTHS = {"week": 6, "id": 16, "question": 13, "asked": 36, "guide": 44, "answer": 60}
_WIDTHS |= {"out_of": 7, "mark": 7, "comment": 36, "answer_when_marked": 44}


class Sheet:
    """The workbook is changed in place, so whatever else the instructor puts in it stays."""

    def __init__(self, path: Path) -> None:
        self.path, self.changed = path, False
        with blamed_on(path):
            self.book = openpyxl.load_workbook(path) if path.exists() else _new_book()
            self.sheet = self.book["Answers"]
            self.columns = {cell.value: cell.column for cell in self.sheet[1]}
            if lacking := [name for name in _WIDTHS if name not in self.columns]:
                raise InputError(f"its first row has no {lacking[0]!r}. Put that heading back.")
        self.rows: dict[tuple[str, ...], int] = {}
        for row in range(2, self.sheet.max_row + 1):
            with blamed_on(f"{path}, row {row}"):
                whose = tuple(self._text(row, name) for name in ("id", "week", "question"))
                if any(whose) and self.rows.setdefault(whose, row) != row:
                    raise InputError(f"row {self.rows[whose]} is for the same answer. Delete one.")
                self._mark(row)

    def enter(
        self, student: str, week: int, question: Question, answer: str
    ) -> tuple[float | None, str, bool]:
        """Put an answer in. Give its mark, the comment, and whether it has changed since."""
        answer = ILLEGAL_CHARACTERS_RE.sub(" ", answer.replace("\r", "")).strip()
        row = self.rows.setdefault((student, str(week), question.name), self.sheet.max_row + 1)
        mark, marked = self._mark(row), self._text(row, "answer_when_marked")
        shown = answer or "(no answer)"
        if mark is not None and not marked:
            marked = self._text(row, "answer")
        marked = "" if mark is None or marked == shown else marked
        texts = {"id": student, "question": question.name, "answer": shown}
        texts |= {"asked": question.text, "guide": question.solution, "answer_when_marked": marked}
        self._put(row, texts | {"week": week, "out_of": question.points})
        return mark if answer else mark or 0, self._text(row, "comment"), bool(marked)

    def save(self) -> None:
        if self.changed:
            with whole_file(self.path) as draft:
                self.book.save(draft)

    def _put(self, row: int, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if self._text(row, name) != str(value).strip():
                cell, self.changed = self.sheet.cell(row, self.columns[name]), True
                cell.value, cell.alignment = (
                    value or None,
                    Alignment(wrap_text=True, vertical="top"),
                )
                if value and isinstance(value, str):
                    cell.data_type = "s"  # never a formula

    def _text(self, row: int, name: str) -> str:
        value = self.sheet.cell(row, self.columns[name]).value
        return "" if value is None else str(value).strip()

    def _mark(self, row: int) -> float | None:
        text, most = self._text(row, "mark"), self._text(row, "out_of")
        if not text:
            return None
        with suppress(ValueError):
            if 0 <= (mark := float(text.replace(",", "."))) <= float(most):
                return mark
        raise InputError(f"the mark {text!r} is not a number from 0 to {most}.")


def _new_book() -> openpyxl.Workbook:
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Answers", "C2"
    sheet.append(list(_WIDTHS))
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = _WIDTHS[cell.value]
    return book
