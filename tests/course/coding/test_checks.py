"""What a learner is told of their code. The page and a notebook share all of it."""

import ast
import json
import sys
import textwrap
from pathlib import Path

import pytest

from convrt_nb.course.exercises import catalogue, engine, forms
from convrt_nb.course.exercises.engine import page
from convrt_nb.course.exercises.engine.checking import Checker
from convrt_nb.course.exercises.engine.reports import MOST_OUTPUT
from tests.browser.driver import ROOT

NAMES = sorted(path.stem for path in ROOT.glob("book/exercises/*.toml"))
CONVOLVE = "def convolve(x, kernel):\n    return np.convolve(x, kernel)[: len(x)]\n"


def ask(name, code, own=None, action="check"):
    """As the page asks."""
    steps = forms.as_json(catalogue.load(name), name)
    request = {"action": action, "steps": steps, "name": name, "code": code, "own": own or {}}
    return json.loads(page.answer(json.dumps(request)))


def written(name, body):
    head = catalogue.load(name)[name].head
    return f"{head}\n{textwrap.indent(textwrap.dedent(body).strip(), '    ')}\n"


@pytest.mark.parametrize("name", NAMES)
def test_each_exercise_has_several_inputs_mistakes_that_get_their_sentence_and_a_plot(name):
    steps = catalogue.load(name)
    step, checker = steps[name], Checker(steps, name)
    assert min(len(step.cases), len(step.mistakes)) >= 2
    catalogue.verify(checker, checker.solutions.function(name))
    shown = ask(name, step.solution, action="show")
    assert (shown["right"], len(shown["plots"])) == (True, bool(step.demo))
    assert all({"title", "xlabel", "ylabel"} <= set(plot) for plot in shown["plots"])


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("generations", "return first * rt ** np.arange(n)"),
        ("convolve", """
            lags = [range(min(t + 1, len(kernel))) for t in range(len(x))]
            return [sum(kernel[k] * x[t - k] for k in lags[t]) for t in range(len(x))]"""),
        ("renew", """
            x = np.concatenate([history, np.zeros(len(rt))])
            for t in range(len(history), len(x)):
                x[t] = rt[t - len(history)] * np.convolve(x, g)[t]
            return x[len(history):]"""),
        ("growth_rate", """
            low, high = -2.0, 2.0
            while high - low > 1e-6:
                mid = (low + high) / 2
                above = rt * sum(p * np.exp(-mid * k) for k, p in enumerate(g)) > 1
                low, high = (mid, high) if above else (low, mid)
            return low"""),
        ("irls", """
            theta = np.ones(Z.shape[1])
            for _ in range(200):
                W = np.diag(1 / (Z @ theta))
                step = np.linalg.inv(Z.T @ W @ Z + P) @ Z.T @ W @ y - theta
                while min(Z @ (theta + step)) <= 0:
                    step /= 2
                theta += step
            return theta"""),
    ],
)  # fmt: skip
def test_a_right_answer_in_another_style_passes(name, body):
    assert ask(name, written(name, body))["reply"].startswith("Correct.")


@pytest.mark.parametrize(
    ("name", "body", "words"),
    [
        ("convolve", "return np.convolve(x, kernel[::-1])[: len(x)]", "runs the wrong way"),
        ("convolve", """
            windows = [x[max(0, t - len(kernel) + 1) : t + 1] for t in range(len(x))]
            return [w @ kernel[: len(w)] for w in windows]""", "runs the wrong way"),
        ("convolve", "return np.convolve(x, kernel)[1 : len(x) + 1]", "one place too early"),
        ("convolve", "return np.convolve(x, kernel[1:])[: len(x)]", "kernel[k + 1]"),
        ("convolve", "return np.r_[0, np.convolve(x, kernel)][: len(x)]", "kernel[k − 1]"),
        ("renew", """
            x = list(history)
            for r in rt:
                x.append(r * (g @ x[-len(g):]))
            return x[len(history):]""", "runs the wrong way"),
        ("renew", """
            x = list(history)
            for r in rt:
                x.append(r * (g @ x[::-1][: len(g)]))
            return x[len(history):]""", "weight g[k − 1], and not g[k]"),
        ("convolve", "x[:] = np.convolve(x, kernel)[: len(x)]\nreturn x", "input x in place"),
        ("conformal", "first -= settled\nreturn 1", "input first in place"),
        ("convolve", "return np.convolve(x, kernel)[: len(x)].astype(x.dtype)", "integers drops"),
        ("convolve", "np.convolve(x, kernel)", "returns nothing"),
        ("convolve", "return ...", "Replace the ..."),
        ("convolve", "return 2 * ...", "Replace the ..."),
        ("convolve", "return x[1:]", "gives 9 values, and should give 10 values"),
        ("convolve", "return x * 0 / 0", "NaN"),
        ("convolve", "return 3 * np.convolve(x, kernel)[: len(x)]", "3 times"),
        ("convolve", "return 'done'", "must be numbers"),
        ("convolve", "return [x, 1]", "must be numbers"),
        ("convolve", "raise SystemExit", "line 2"),
        ("generations", "return [first * rt^i for i in range(n)]", "a power is **"),
        ("generations", "return np.round(first * rt ** np.arange(n))", "Do not round"),
        ("renew", "history.append(1)", "list(x)"),
        ("conformal", "return first[np.ceil(level)]", "int(k)"),
        ("choose", "for lambda in grid:\n    pass", "reserves the word lambda"),
        ("interval_score", "return np.max(lower - y, 0)", "use np.maximum"),
        ("reporting_share", "return (admissions != np.nan).mean(axis=1)", "np.isnan"),
        ("growth_rate", "return 0.19", "That is close"),
        ("condition", "return [0.89442719, 1.78885438], [2.4, 1.2]", "order should be: the mean"),
        ("condition", "return [2.4, 1.2], [0.89442719, 5]", "Look at the standard deviation"),
        ("band", "return S @ irls(y, Z, P)", "Return 3 results"),
        ("generations", "return [200, 280, 392, 548.8]", "should give 6 values"),
    ],
)  # fmt: skip
def test_a_mistake_gets_the_sentence_that_fits(name, body, words):
    report = ask(name, written(name, body))
    assert not report["right"]
    assert words in report["reply"]


@pytest.mark.parametrize(
    ("code", "line", "words"),
    [
        ("\n\ndef convolve(x, kernel)\n    return x", 3, "SyntaxError"),
        ("def convolve(x, kernel):\nreturn x", 2, "same number of spaces"),
        ("def convolve(x, kernel):\n    y = x\n    return np.linalg.solve(y, y)", 3, "LinAlgError"),
        ("def f(x):\n    return x[99]\ndef convolve(x, kernel):\n    return f(x)", 2, "IndexError"),
        ("def convolve(x, kernel):\n    return kernal", 2, "'kernal' is not defined"),
        (f"{CONVOLVE}\nprint(1 / 0)", 4, "ZeroDivisionError"),
        ("import convrt_nb.nothing", 1, "only NumPy"),
        ("plt.hist([1])", 1, "has no hist"),
        ("plt.plot([1, 2], [1])", 1, "same length"),
        ("x = 1\nreturn x", 2, "outside function"),
        ("def convolution(x, kernel):\n    pass", None, "Start with: def convolve(x, kernel):"),
        ("def convolve(x):\n    pass", None, "must take these arguments"),
        ("", None, "no function convolve"),
    ],
)
def test_an_error_points_at_the_learners_own_line(code, line, words):
    report = ask("convolve", code)
    assert report["line"] == line
    assert words in report["reply"] + report["details"]
    assert ".py" not in report["details"]


def test_output_and_plots_are_shown_and_bounded():
    code = f"""import matplotlib.pyplot as plt
{CONVOLVE}
plt.plot(convolve(*inputs_for("convolve")), "r--", label="mine")
figure, axes = plt.subplots()
axes.plot([1, 2], [np.nan, 4], "o")
print("printed")
6 * 7"""
    report = ask("convolve", code)
    assert (report["right"], report["output"]) == (True, "printed\n42\n")
    [line], [dots] = (plot["marks"] for plot in report["plots"])
    assert (line["kind"], line["color"], line["y"][:2]) == ("dashes", "r", [4, 15])
    assert (dots["kind"], dots["y"]) == ("dots", [None, 4])
    assert type(sys.modules.get("matplotlib.pyplot", sys)) is type(sys)
    assert ask("convolve", written("convolve", "print(len(x))"))["output"] == "10\n"
    assert len(ask("convolve", "for i in range(10**5): print(i)")["output"]) < MOST_OUTPUT + 99


def test_a_step_calls_the_learners_earlier_one_with_its_helpers_and_without_its_experiments():
    code = catalogue.load("cori_ratio")["cori_ratio"].solution
    own = """from numpy import convolve as full
ENDS = {}
ENDS["start"] = 0
def cut(values, n):
    print("mine")
    return values[ENDS["start"]:n]
def convolve(x, kernel):
    return cut(full(x, kernel), len(x))
x = 1 / 0
"""
    report = ask("cori_ratio", code, {"convolve": own})
    assert (report["right"], report["output"]) == (True, "mine\n")
    assert report["notes"] == "This run used your convolve."
    for missing in ({}, {"convolve": "def ("}, {"convolve": "pass"}):
        report = ask("cori_ratio", code, missing)
        assert (report["right"], report["notes"]) == (
            True,
            "This run used the solution for convolve.",
        )


@pytest.mark.parametrize("name", ["gcv", "cross_validate", "band", "estimate"])
@pytest.mark.parametrize("precision", ["1e-10", "3e-4"])
def test_a_step_passes_however_far_the_learners_solvers_converge(name, precision):
    steps = catalogue.load("estimate")
    own = {n: steps[n].solution.replace("1e-4", precision) for n in ("irls", "deconvolve")}
    assert ask(name, steps[name].solution, own)["right"]


def test_an_earlier_step_that_fails_on_new_inputs_takes_the_blame():
    code = catalogue.load("forecast_paths")["forecast_paths"].solution
    own = {"renew": catalogue.load("renew")["renew"].solution}
    own["convolve"] = (
        "def convolve(x, kernel):\n    assert len(x) < 11\n    " + CONVOLVE.split("    ")[1]
    )
    report = ask("forecast_paths", code, own)
    assert "This function is right, but your convolve goes wrong" in report["reply"]
    assert "Line 2 of your convolve:  assert len(x) < 11" in report["details"]


def test_a_step_written_with_lists_serves_later_steps_and_its_demonstration():
    own = {"convolve": CONVOLVE.replace("len(x)]", "len(x)].tolist()")}
    assert ask("cori_ratio", catalogue.load("cori_ratio")["cori_ratio"].solution, own)["right"]
    code = written("vintage", "return [sum(event[report <= today] == t) for t in range(today + 1)]")
    assert "of the newest week" in ask("vintage", code, action="show")["output"]


def test_spoiling_a_solutions_result_does_not_spoil_the_next_check():
    code = catalogue.load("cori_ratio")["cori_ratio"].solution
    assert not ask("cori_ratio", code.replace("ratios = []", "ratios = []; pressure += 1"))["right"]
    assert ask("cori_ratio", code)["right"]


def test_the_engine_imports_only_numpy_the_standard_library_and_itself():
    for path in Path(engine.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", node.names[0].name)
                ours = module.startswith(engine.__name__)
                assert ours or module.split(".")[0] in {"numpy", *sys.stdlib_module_names}, path
