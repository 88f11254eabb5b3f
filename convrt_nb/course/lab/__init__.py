"""Open the chapters in JupyterLab. `files` opens and saves them, and ``settings/`` sets it up."""

from convrt_nb.course.lab.launching import lab

__all__ = ["lab"]
