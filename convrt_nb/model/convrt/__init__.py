"""The paper's ConvRt: its two stages, its taper and its conformal bands."""
