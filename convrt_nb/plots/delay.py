"""A fitted delay against the pairs that it was fitted to."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from convrt_nb import palette
from convrt_nb.plots import style


def draw_delay(shares: pd.DataFrame, title: str) -> Figure:
    """Draw the columns ``observed``, ``expected`` and ``delay``, by days."""
    shares = shares.loc[: shares.index[(shares["observed"] > 0) | (shares["delay"] > 1e-3)][-1]]
    days, figure = shares.index, style.new_figure(6.4, 3.2)
    axes = figure.subplots()
    axes.bar(days, shares["observed"], color=palette.COUNTS, alpha=0.5, label="Pairs seen")
    axes.plot(days, shares["delay"], ".-", color=palette.ESTIMATE, label="Fitted delay")
    if not np.allclose(shares["expected"], shares["delay"], atol=1e-3):
        axes.plot(days, shares["expected"], "--", color=palette.OTHERS[0], label="Expected to see")
    style.finish([axes], pd.Index([-0.6, days[-1] + 0.6]))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set(xlabel="Days between the two dates", ylabel="Share of pairs")
    figure.suptitle(style.literal(title), fontsize=9, wrap=True)
    return figure
