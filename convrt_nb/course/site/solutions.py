"""Leave of each cell what the site shows: no folded code, and a solution's answer in words."""

import ast

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from convrt_nb.course.exercises.answers import IN_WORDS
from convrt_nb.course.site.questions import BOX, EDITOR, raw_html

VALUES = "<data hidden"
"""How the output of ``for_slides`` starts."""
WORK = (ast.BinOp, ast.BoolOp, ast.Call, ast.Compare, ast.IfExp)
logger = logging.getLogger(__name__)


def tidy_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Leave out the code that is folded away or has a box; warn of figures with no alt text."""
    for cell in _parts(doctree, "cell_code"):
        if any(not image.get("alt") for image in cell.findall(nodes.image)):
            logger.warning(
                "This figure has no caption or alt text. "
                "Pass it to convrt_nb.course.notebook.show.",
                location=cell,
            )
        cell.parent.extend(_taken(cell, VALUES))  # In the cell, they would leave an empty box.
        answers = _taken(cell, IN_WORDS)
        cell.parent.insert(cell.parent.index(cell) + 1, answers)
        hidden = cell["cell_metadata"].get("jupyter", {}).get("source_hidden")
        is_prose = hidden or raw_html(cell, BOX, EDITOR)
        if is_prose:
            cell["classes"].append("convrt-prose")
        for code in _parts(cell, "cell_code_source"):
            if answers:
                for block in code.findall(nodes.literal_block):
                    block.rawsource = without_checks(block.astext())
                    block[:] = [nodes.Text(block.rawsource)]
            if is_prose or (answers and not code.astext()):
                cell.remove(code)
        if not cell.children:
            cell.parent.remove(cell)


def _taken(cell: nodes.Element, start: str) -> list[nodes.raw]:
    """Take out of a cell the outputs whose HTML starts so, and give that HTML."""
    taken = []
    for outputs in _parts(cell, "cell_code_output"):
        for output in list(outputs.children):
            if found := raw_html(output, start):
                outputs.remove(output)
                taken += [nodes.raw("", raw.astext(), format="html") for raw in found]
        if not outputs.children:
            cell.remove(outputs)
    return taken


def _parts(whole: nodes.Element, kind: str) -> list[nodes.Element]:
    return [part for part in whole.findall(nodes.Element) if part.get("nb_element") == kind]


def without_checks(code: str) -> str:
    """Drop each ``exercise.check(x)``, but keep ``answer = x`` if x is worked out there."""
    try:
        statements = ast.parse(code).body
    except SyntaxError:  # Such as one of IPython's magics
        return code
    lines = code.encode().splitlines(keepends=True)  # The parser counts columns in bytes.
    for statement in reversed(statements):
        match statement:
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(), "check"), [given], [])):
                assert statement.end_lineno
                first, last = statement.lineno - 1, statement.end_lineno - 1
                before, after = lines[first][: statement.col_offset], lines[last]
                kept = _working(code, given).encode()
                line = before + kept + after[statement.end_col_offset :]
                lines[first : last + 1] = [line] if before or kept else []
    return b"".join(lines).decode().strip("\n")


def _working(code: str, given: ast.expr) -> str:
    parts = list(ast.walk(given))
    hidden = any(isinstance(part, ast.Name) and part.id.startswith("_") for part in parts)
    if hidden or not any(isinstance(part, WORK) for part in parts):
        return ""
    source = ast.get_source_segment(code, given) or ""
    return f"answer = {ast.unparse(given) if chr(10) in source else source}"
