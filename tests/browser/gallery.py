"""The pages of the gallery: one book for all that the tests try on a site or in JupyterLab."""

import shutil

from tests.browser import driver

WEEKLY = 'cr.simulate_scenario("flu_one_wave").counts.iloc[:238].resample("7D").sum()'
QUESTIONS = """
```{code-cell} ipython3
:jupyter: {source_hidden: true}
from convrt_nb.course.notebook import Answer, Question, say
share = Question(0.45, 0.005, mistakes={0.55: "That is <b>the rest</b>, $1 - p$."})
word = Question("keep", choices=["keep", "drop"])
```

**Predict.** Up or down?

**Explain.** It goes up.

This stays in view.

**Predict.** And then?

```{code-cell} ipython3
:jupyter: {source_hidden: true}
say("**Explain.** It comes down.\\n\\nSlowly.")
```

## 1. A share

```{code-cell} ipython3
typed_in_python = ...
share.check(typed_in_python)
```

## 2. A word

```{code-cell} ipython3
word.check(...)
```

## 3. An array

```{code-cell} ipython3
Answer(range(20)).check(...)
```
"""
PAGES = {
    "start": "Welcome.",
    "one": QUESTIONS,
    "kit": [
        "import samples\nfirst = samples.everything()\nfirst",
        "second = samples.everything()\nsecond",
        "samples.live_only()",
        "calls = []\nsamples.slow(calls)",
    ],
    "widgets": driver.widget_cells(),
    "game": [
        "import convrt_nb as cr\nfrom convrt_nb import widgets\nw = widgets.guess_rt()\nw",
        f"widgets.guess_rt({WEEKLY}, cr.FLU.generation, cr.FLU.delay)",
    ],
    "explorer": ["from convrt_nb import widgets\nexplorer = widgets.explorer()\nexplorer"],
}


def write(folder):
    driver.write_book(folder, **PAGES)
    shutil.copy(driver.ROOT / "tests/browser/samples.py", folder / "book")
    return folder
