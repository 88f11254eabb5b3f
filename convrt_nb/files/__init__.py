"""Reading counts from surveillance files, and writing tables of results.

A source passes through `source` or `download` (bytes), `opening` and `cells` (a table of text),
`layouts` (what each column means), `records` (dated numbers) and `grid` (a calendar); `table` picks
among its columns. `periods`, `strata`, `line_lists`, `reports`, `increments`, `kinds` and
`publishers` each know one kind of table, and `covariates` the columns that act on Rt.
"""

from convrt_nb.files.each import read_each
from convrt_nb.files.read import read_counts, read_locations, read_vintages
from convrt_nb.files.table import Table, open_table
from convrt_nb.files.write import check_target, table_text, whole_file, with_delays, write_table

__all__ = [
    "Table",
    "check_target",
    "open_table",
    "read_counts",
    "read_each",
    "read_locations",
    "read_vintages",
    "table_text",
    "whole_file",
    "with_delays",
    "write_table",
]
