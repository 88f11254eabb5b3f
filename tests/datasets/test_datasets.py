import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import convrt_nb as cr
from convrt_nb import datasets

IN_R = {
    "measles_1861": "Measles1861",
    "flu_1918": "Flu1918",
    "smallpox_1972": "Smallpox1972",
    "sars_2003": "SARS2003",
    "flu_2009_pennsylvania": "Flu2009",
    "flu_2009_new_york": "flu_2009_NYC_school",
    "mers_2014": "mers_2014_15",
}
SCRIPT = f"""
    if ("" %in% sapply(c("EpiEstim", "surveillance"), function(p) system.file(package = p)))
        quit(status = 3)
    show <- function(name, x) {{ cat("#", name, "\n"); write.csv(x, row.names = FALSE) }}
    for (name in c("{'", "'.join(IN_R.values())}")) {{
        data(list = name, package = "EpiEstim")
        for (part in names(get(name))) show(paste(name, part), get(name)[[part]])
    }}
    data(hagelloch, husO104Hosp, package = "surveillance")
    show("hagelloch", hagelloch.df[c("PN", "PRO", "ERU", "IFTO", "SI")])
    show("hus", husO104Hosp)
"""


@pytest.fixture(scope="module")
def r():
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    done = subprocess.run(["Rscript", "-"], input=SCRIPT, capture_output=True, text=True)
    if done.returncode == 3:
        pytest.skip("R's EpiEstim or surveillance is not installed")
    assert done.returncode == 0, done.stderr
    parts = (part.split("\n", 1) for part in done.stdout.split("# ")[1:])
    return {name.strip(): pd.read_csv(io.StringIO(text)) for name, text in parts}


@pytest.mark.parametrize(("name", "theirs"), IN_R.items())
def test_counts_and_serial_intervals_are_epiestims(r, name, theirs):
    data, table = datasets.load(name), r[f"{theirs} incidence"]
    if table.shape[1] == 1:
        assert_array_equal(data.counts.index, np.arange(len(table)))
    else:
        assert_array_equal(data.counts.index, pd.to_datetime(table.pop(table.columns[0])))
    assert_array_equal(data.counts, table.iloc[:, 0])
    if "imported" in table:
        assert_array_equal(data.imported, table["imported"])
        assert_allclose([data.generation.mean, data.generation.sd], r[f"{theirs} si"].loc[0], 0.01)
    else:
        assert data.imported is None
    if f"{theirs} si_distr" in r:
        assert_allclose(data.generation.pmf, np.trim_zeros(r[f"{theirs} si_distr"]["x"].array, "b"))
    if f"{theirs} si_data" in r:
        # Their windows end at the midnight after the last day.
        assert_array_equal(data.line_list, r[f"{theirs} si_data"][["EL", "SL", "SR"]] - [0, 0, 1])


def test_hagellochs_line_list_is_surveillances(r):
    ours, theirs = datasets.load("measles_1861").line_list, r["hagelloch"].set_index("PN")
    assert list(ours) == ["infector", "onset", "rash", "infector_onset"]
    assert_array_equal(ours.index, theirs.index)
    assert_array_equal(ours["infector"].fillna(0), theirs["IFTO"].fillna(0))
    assert_array_equal(ours[["onset", "rash"]].astype(str), theirs[["PRO", "ERU"]])
    serial = (ours["onset"] - ours["infector_onset"]).dt.days
    assert (serial == theirs["SI"]).sum() == serial.count() == 184


def test_the_e_coli_admissions_are_surveillances(r):
    data, theirs = datasets.load("ecoli_2011"), r["hus"].sort_values(["dHosp", "dReport"])
    assert_array_equal(data.line_list.astype(str), theirs)
    tally = pd.to_datetime(theirs["dHosp"]).value_counts().sort_index().asfreq("D", fill_value=0)
    assert data.counts.to_dict() == tally.to_dict()


@pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")
@pytest.mark.parametrize("name", datasets.NAMES)
def test_each_is_credited_and_can_be_fitted(name):
    data = datasets.load(name)
    assert "R package" in str(data)
    assert "GPL" in data.source
    fit = cr.estimate(data.counts, data.generation, data.delay)
    assert np.isfinite(fit.rt).all()


def test_a_change_to_one_copy_does_not_reach_the_next():
    counts = datasets.load("flu_1918").counts
    counts[:] = 0
    assert datasets.load("flu_1918").counts.iloc[0] == 5


def test_an_unknown_name_lists_the_known():
    with pytest.raises(cr.InputError, match=r"'sars_2003'.*not 'sars'"):
        datasets.load("sars")


def test_the_notice_lists_each_table_under_the_package_that_it_came_from():
    folder = Path(datasets.__file__).parent / "tables"
    notice = (folder / "NOTICE").read_text("utf-8")
    listed = {
        table: package
        for package, part in re.findall(r"(?ms)^From (\w+ [\d.-]+),(.*?)(?=^From |\Z)", notice)
        for table in re.findall(r"(\w+)\.csv", part)
    }
    assert set(listed) == {path.stem for path in folder.glob("*.csv")}
    for table in listed.keys() - {"serial_intervals"}:
        assert listed[table] in datasets.load(table.removesuffix("_line_list")).source
