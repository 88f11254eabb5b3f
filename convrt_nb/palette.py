"""One colour for each quantity, shared by the matplotlib plots and the widgets.

The hues are Okabe and Ito's colour-blind-safe set. Each reads on a white and on a dark page.
"""

TRUTH = "#D55E00"
COUNTS = "#8A8A8A"
INFECTIONS = "#009E73"
ESTIMATE = "#1F83C4"
GUIDE = "#8A8A8A"
"""The line at Rt = 1 and the shading of unreliable days."""
OTHERS = ("#E69F00", "#CC79A7", "#56B4E9", "#9A7BD1", "#A39B1E", "#A9744F")
"""For curves with no colour of their own, such as rival methods."""
NOWCAST = OTHERS[1]
