"""The report: one page with every location's newest Rt, trend and forecast.

`briefing` gathers the tables from the fits, and `pages` fills the templates with them. The Overview
and the Explorer draw on the same tables and words.
"""
