"""Runs and checks a learner's code, in a notebook and in the reader's browser alike.

The site copies these files into the page's Python, so they import only each other, NumPy and the
standard library.
"""
