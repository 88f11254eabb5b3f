"""How long a delay may be."""

MAX_DELAY = 200
"""In days."""
