"""The course: its chapters, and what serves them as a site, in JupyterLab, as slides and homework.

`notebook` holds the helpers that chapters import.
"""
