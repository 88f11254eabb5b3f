"""A program that was written against any release keeps working."""

import importlib

import pytest
from numpy.testing import assert_allclose

import convrt_nb as cr
from tests.promises import each_release, stored, surface


@each_release()
def test_every_public_name_and_attribute_is_there(release):
    before = stored(release, "surface")
    for path in before["names"]:
        assert surface.find(path) is not None
    for path, names in before["members"].items():
        assert set(names) <= set(surface.members(surface.find(path))), path


@each_release("modules.json")
def test_every_top_level_module_imports_with_its_names(release):
    for module, names in stored(release, "modules").items():
        loaded = importlib.import_module(f"convrt_nb.{module}")
        assert getattr(cr, module) is loaded
        assert [name for name in names if not hasattr(loaded, name)] == []
        for name in set(names) & set(cr.__all__):
            assert getattr(loaded, name) is getattr(cr, name)


@each_release()
def test_every_call_still_binds(release):
    for path, before in stored(release, "surface")["arguments"].items():
        now = surface.arguments(surface.find(path))
        by_position = [[a[0] for a in each if a[1].startswith("POS")] for each in (before, now)]
        assert by_position[1][: len(by_position[0])] == by_position[0], path
        needed = [
            {name for name, kind, default in each if default is None and "VAR" not in kind}
            for each in (before, now)
        ]
        assert needed[1] <= needed[0], path
        assert {a[0] for a in before if "VAR" not in a[1]} <= {a[0] for a in now}, path


OPTIONS = {"smoothness": 1e3, "tuning": "min", "weekday": True, "ascertainment": 0.5, "seed": 1}
OPTIONS |= {"jumps": [20], "exclude": [9], "bands": "sandwich", "link": "identity"}
OPTIONS |= {"knot_spacing": 4}
TAIL = {"tail_penalty": 10, "tail": "linear", "tail_tuning": "1se", "backfill": False}


@pytest.mark.parametrize(
    "options", [OPTIONS, {"method": "cori", "window": 3}, {"method": "trend_filter", "order": 2}]
)
def test_keywords_that_were_passed_on_still_are(options):
    counts = list(cr.simulate([1.1] * 30, cr.FLU.generation, cr.FLU.delay).counts)
    delays = cr.FLU.generation, cr.FLU.delay
    later = options | (TAIL if options is OPTIONS else {"smoothness": None})
    fit = cr.estimate(counts, *delays, **options)
    assert cr.estimate_many({0: counts}, *delays, progress=False, **options)[0].rt.equals(fit.rt)
    if options.get("method") != "trend_filter":
        now = cr.estimate_realtime(counts, *delays, **later)
        fits = cr.estimate_many({0: counts}, *delays, realtime=True, progress=False, **later)
        replay = cr.backtest(counts, *delays, vintages=[29], progress=False, **later)
        assert fits[0].rt.equals(now.rt)
        assert_allclose(replay.fits[29].rt, now.rt)


@pytest.fixture(scope="module")
def today():
    return {"columns": surface.columns(), "choices": surface.choices(), "flags": surface.flags()}


@each_release()
def test_result_columns_keep_their_names_and_places(release, today):
    for table, names in stored(release, "surface")["columns"].items():
        assert today["columns"][table][: len(names)] == names


@each_release()
def test_every_flag_and_choice_is_there(release, today):
    before, now = stored(release, "surface"), today["flags"]
    for command, flags in before["flags"].items():
        for flag, choices in flags.items():
            assert not now[command][flag] or (choices and set(choices) <= set(now[command][flag]))
    for kind, names in before.get("choices", {}).items():
        assert set(names) <= set(today["choices"][kind])
