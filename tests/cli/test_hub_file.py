"""What ``forecast`` writes for a hub, against FluSight's own rules."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.cli import forecast, main

G, PI = cr.FLU.generation, cr.FLU.delay
WEEKS = pd.date_range(end="2025-12-13", periods=12, freq="7D")
pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")


def write(reference, path, *flags):
    source = str(reference / "real/nhsn_weekly.csv")
    period = "--start", "2025-06-01", "--end", "2025-12-13"
    return main(["forecast", source, "--pathogen", "flu", *period, "--output", str(path), *flags])


@pytest.mark.parametrize("samples", [0, 100])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_nhsns_table_gives_a_file_that_keeps_the_rules(
    reference, tmp_path, capsys, suffix, samples
):
    hubdata, parquet = pytest.importorskip("hubdata"), pytest.importorskip("pyarrow.parquet")
    (config := tmp_path / "hub-config").mkdir()
    shutil.copy(reference / "flusight/tasks.json", config)
    (config / "admin.json").write_text(json.dumps({"file_format": [suffix]}))
    (folder := tmp_path / "model-output/team-convrt").mkdir(parents=True)
    path = folder / f"2025-12-20-team-convrt.{suffix}"
    assert write(reference, path, "--samples", str(samples)) == 0
    assert "no forecast for AS, GU, MP, Region 1, Region 9" in capsys.readouterr().err

    hub = hubdata.connect_hub(tmp_path)
    if suffix == "parquet":
        types = {field.name: field.type for field in parquet.read_schema(path)}
        assert types == {f.name: f.type for f in hub.schema if f.name != "model_id"}
    else:
        assert set(pd.read_csv(path)) == set(hub.schema.names) - {"model_id"}
    table = hub.get_dataset().to_table().to_pandas()
    (rules,) = (
        task
        for task in json.loads((config / "tasks.json").read_text())["rounds"][0]["model_tasks"]
        if task["task_ids"]["target"]["optional"] == ["wk inc flu hosp"]
    )
    for name, allowed in rules["task_ids"].items():
        assert set(table[name].astype(str)) <= set(map(str, allowed["optional"]))
    assert set(table["location"]) == {"02", "06", "12", "25", "36", "48", "50", "72", "US"}
    assert ((table["value"] >= 0) & (table["value"] % 1 == 0)).all()

    quantiles, drawn = (table[table["output_type"] == kind] for kind in ("quantile", "sample"))
    levels = rules["output_type"]["quantile"]["output_type_id"]["required"]
    for _, task in quantiles.groupby(["location", "horizon"]):
        assert list(task["output_type_id"]) == list(map(str, levels))
        assert task["value"].is_monotonic_increasing
    assert len(drawn) == 9 * 4 * samples
    if samples:
        wanted = rules["output_type"]["sample"]["output_type_id_params"]
        assert set(drawn.groupby(["location", "horizon"]).size()) == {
            wanted["max_samples_per_task"]
        }
        assert drawn["output_type_id"].str.len().max() <= wanted["max_length"]
        each = drawn.groupby("output_type_id")[["location", "horizon"]].nunique()
        assert (each == [1, 4]).all(axis=None)


@pytest.mark.parametrize(("today", "closed"), [("2025-12-17", False), ("2025-12-18", True)])
def test_a_round_that_has_closed_is_warned_of(
    reference, tmp_path, capsys, monkeypatch, today, closed
):
    monkeypatch.setattr(forecast, "_today", lambda: pd.Timestamp(today))
    assert write(reference, tmp_path / "hub.csv", "--quiet") == 0
    said = "round of 2025-12-20 closed on 2025-12-17. The next has --reference-date 2025-12-27"
    assert (said in capsys.readouterr().err) == closed
    assert write(reference, tmp_path / "hub.csv", "--target", "our own") == 0
    assert "closed" not in capsys.readouterr().err
    assert "Region 1" in set(pd.read_csv(tmp_path / "hub.csv")["location"])


def forecasts(names):
    frame = pd.DataFrame(dict.fromkeys(names, np.full(len(WEEKS), 200)), WEEKS)
    return cr.estimate_many(frame, G, PI, realtime=True, progress=False).forecast(paths=200)


@pytest.mark.parametrize(
    ("names", "codes"),
    [
        (["Georgia"], ["Georgia"]),
        (["Georgia", "Armenia"], ["Georgia", "Armenia"]),
        ([1, 2, 4], ["1", "2", "4"]),
        (["Georgia", "Ohio"], ["13", "39"]),
        ([1, 2, "US"], ["01", "02", "US"]),
        (["GA"], ["13"]),
        (["Total", "North"], ["Total", "North"]),
    ],
)
def test_only_what_is_surely_a_state_gets_its_code(names, codes):
    assert list(forecasts(names).to_hubverse("2025-12-20")["location"].unique()) == codes


def test_samples_are_the_forecasts_own_paths():
    ohio = forecasts(["Ohio"])["Ohio"]
    rows = ohio.to_hubverse("2025-12-20", samples=3).query("output_type == 'sample'")
    wide = rows.pivot(index="horizon", columns="output_type_id", values="value")
    assert (wide.to_numpy() == ohio.paths().to_numpy()[:, :3]).all()
    with pytest.raises(cr.InputError, match="200 paths, too few for 201"):
        ohio.to_hubverse("2025-12-20", samples=201)


def test_a_population_column_is_offered_and_can_be_used(reference, tmp_path, capsys):
    source, path = str(reference / "cases/forecast_beyond_population.csv"), str(tmp_path / "a.csv")
    line = ["forecast", source, "--pathogen", "flu", "--output", path]
    assert main(line) == 0
    said = capsys.readouterr().err
    assert ("nobody became immune" in said, "add --population population" in said) == (True, True)
    tables = []
    for given in ("population", "500000"):
        assert main([*line, "--population", given]) == 0
        assert "--population" not in capsys.readouterr().err
        tables.append(pd.read_csv(path))
    assert tables[0].equals(tables[1])
    assert tables[0]["value"].max() < 500_000
    assert main([*line, "--population", "people"]) == 2
    assert "neither a number nor a column" in capsys.readouterr().err


def test_each_place_gets_its_population_from_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases = (100 * 1.6 ** np.arange(len(WEEKS))).round()
    pd.concat(
        pd.DataFrame({"date": WEEKS, "county": name, "cases": cases, "Pop 2020": people})
        for name, people in (("Small", 90_000), ("Large", 10**9))
    ).to_csv("counts.csv", index=False)
    assert cr.files.open_table("counts.csv").read_populations().to_dict() == {
        "Large": 1e9,
        "Small": 90_000,
    }
    line = ["forecast", "counts.csv", "--pathogen", "flu", "--population", "Pop 2020", "--output"]
    assert main([*line, "both.csv"]) == main([*line, "one.csv", "--no-pool", "--location", "Small"])
    most = pd.read_csv("both.csv").query("output_type_id == 0.5").groupby("location")["value"].sum()
    assert most["Small"] < 90_000 - cases.sum() < most["Large"]
    assert pd.read_csv("one.csv")["value"].max() < 90_000 - cases.sum()
