"""The result tables of every release read back, and today's still have their columns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import convrt_nb as cr
from tests.promises import each_release, tables


@each_release("simulated_one.csv")
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_tables_that_it_wrote_read_back(release, suffix):
    one, many, latest = (
        pd.read_csv(release / f"simulated_{name}.csv", index_col="date", parse_dates=True)
        for name in ("one", "many", "latest")
    )
    for column in ("rt", "lower", "upper", "infections", "count", "fitted"):
        back = cr.read_counts(release / f"simulated_one.{suffix}", count=column)
        assert list(back.index) == list(one.index)
        assert_allclose(back, one[column], rtol=1e-12)
    for name, rows in (("many", many), ("latest", latest)):
        back = cr.read_locations(release / f"simulated_{name}.{suffix}", count="rt")
        assert sorted(back) == sorted(tables.PLACES)
        assert_allclose(np.sort(back.to_numpy().ravel()), np.sort(rows["rt"]), rtol=1e-12)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    tables.write(folder := tmp_path_factory.mktemp("tables"))
    return folder


@each_release("simulated_one.csv")
def test_todays_tables_have_its_columns_in_their_order(release, today):
    for path in [*release.glob("*.csv"), *release.glob("*.xlsx")]:
        read = pd.read_csv if path.suffix == ".csv" else pd.read_excel
        before, now = list(read(path)), list(read(today / path.name))
        assert [column for column in now if column in before] == before, path.name
