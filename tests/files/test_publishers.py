"""NHSN and FluSight: voluntary reporting, presets, and downloads from a loopback server."""

import http.server
import io
import threading
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import convrt_nb as cr
from convrt_nb.cli import main
from convrt_nb.errors import collected_warnings
from convrt_nb.files import download, open_table

pytestmark = pytest.mark.filterwarnings("error")
FLU = cr.FLU.generation, cr.FLU.delay
WEEKS = pd.date_range("2024-01-06", "2025-02-22", freq="7D")
SHARE = np.where((WEEKS > "2024-05-01") & (WEEKS < "2024-11-01"), 0.4, 0.9)
# Simulated: a steady epidemic, of which fewer hospitals report in the summer.
NHSN = pd.concat(
    pd.DataFrame(
        {
            "weekendingdate": WEEKS.strftime("%FT00:00:00.000"),
            "jurisdiction": state,
            **{
                f"totalconf{disease}newadm": np.random.default_rng(size).poisson(size * n * SHARE)
                for disease, n in (("flu", 1), ("c19", 2), ("rsv", 3))
            },
            "totalconfflunewadmperchosprep": SHARE,
        }
    )
    for state, size in (("OH", 2000), ("NM", 500))
)
HUB = pd.DataFrame({"date": WEEKS, "location": "39", "value": 500, "weekly_rate": 4.2})
VINTAGES = pd.concat(
    HUB[:weeks].assign(as_of=WEEKS[weeks - 1], value=weeks)
    for weeks in (len(WEEKS) - 1, len(WEEKS))
)


def flu(**options):
    return cr.read_counts(NHSN, count="totalconfflunewadm", location="OH", **options)


def test_voluntary_reporting_is_not_reliable():
    with collected_warnings() as caught:
        table = cr.estimate(flu(), *FLU).to_frame()
        just_after = cr.estimate_realtime(flu()[:"2024-11-16"], *FLU)
    assert "voluntary" in caught[0][0]
    assert "'totalconfflunewadmperchosprep', as ascertainment=" in caught[0][0]
    assert not table["reliable"]["2024-05-01":"2024-10-31"].any()
    assert (table["rt"][table["reliable"]] - 1).abs().max() < 0.05 < table["rt"].max() - 1
    assert table["reliable"]["2024-12-15":"2025-02-01"].all()
    assert not just_after.latest()["reliable"]
    assert any("trend:" in line and "voluntary" in line for line in str(just_after).splitlines())


def test_the_share_of_hospitals_mends_it_and_later_dates_need_no_warning():
    shares = cr.read_counts(NHSN, count="totalconfflunewadmperchosprep", location="OH")
    assert_allclose(cr.estimate(flu(), *FLU, ascertainment=shares).rt[:-7], 1, atol=0.03)
    assert_allclose(cr.estimate(flu()["2024-11-09":], *FLU).rt[:-7], 1, atol=0.03)


def test_rsv_was_voluntary_from_the_start_and_flusight_is_nhsn():
    rsv, counts = cr.PATHOGENS["rsv"], cr.read_counts(NHSN, count="totalconfrsvnewadm", location=39)
    with pytest.warns(cr.DataWarning, match="voluntary for the counts of 2024-01-06"):
        cr.estimate(counts[:"2024-04-01"], rsv.generation, rsv.delay)
    with pytest.warns(cr.DataWarning, match="voluntary for the counts of 2024-05-04"):
        cr.estimate(cr.read_counts(HUB), *FLU)


@pytest.mark.parametrize(
    ("asked", "found"),
    [
        ((None, "rsv"), ("totalconfrsvnewadm", "rsv")),
        ((None, "covid_admissions"), ("totalconfc19newadm", "covid_admissions")),
        (("totalconfc19newadm", None), ("totalconfc19newadm", "covid_admissions")),
        (("totalconfc19newadm", "flu"), ("totalconfc19newadm", "flu")),
        ((None, "measles"), (None, "measles")),
        ((None, None), (None, None)),
    ],
)
def test_the_pathogen_picks_the_column_and_the_column_the_preset(asked, found):
    assert open_table(NHSN).match(*asked) == found


def test_covid_in_a_file_of_admissions_and_a_file_of_one_disease():
    with pytest.warns(cr.DataWarning, match="covid_admissions preset is used"):
        assert open_table(NHSN).match(None, "covid") == ("totalconfc19newadm", "covid_admissions")
    assert open_table(HUB).match(None, None) == (None, "flu")
    assert open_table(HUB[["date", "value"]]).match(None, None) == (None, None)


def test_the_covid_hubs_csv_is_read_as_its_parquet_file_is():
    plain = pd.DataFrame({"state": "OH", "target_end_date": WEEKS, "value": 500, "location": "39"})
    for rows in (plain, plain.drop(columns="state").assign(target="wk inc covid hosp")):
        assert open_table(rows).match(None, None) == (None, "covid_admissions")
        with pytest.warns(cr.DataWarning, match="covid_admissions preset is used"):
            assert open_table(rows).match(None, "covid") == (None, "covid_admissions")
    assert open_table(plain.assign(value=0.013)).match(None, None) == (None, None)


@pytest.mark.parametrize("preset", [cr.FLU, cr.COVID])
def test_another_preset_gets_a_warning_and_ones_own_delays_none(preset):
    counts = cr.read_counts(NHSN, count="totalconfc19newadm", location="OH")["2024-12":]
    with pytest.warns(cr.DataWarning, match="--pathogen covid_admissions"):
        cr.estimate(counts, preset.generation, preset.delay.uncertain(0))
    assert len(cr.estimate(counts, cr.Delay.gamma(3, 1), cr.Delay.gamma(9, 4)).counts) == 12


class Socrata(http.server.BaseHTTPRequestHandler):
    """Gives at most 50 rows at once, shuffled unless an order is asked for."""

    def do_GET(self):
        address = urlsplit(self.path)
        query, fault = dict(parse_qsl(address.query)), address.path.split("/")[1]
        self.server.asked.append(query)
        self.server.last_path = address.path
        start = 0 if fault == "stuck" else int(query.get("$offset", 0))
        rows = NHSN if "$order" in query else NHSN.sample(frac=1)
        rows = rows[rows["jurisdiction"] == "NM"] if "$where" in query else rows
        rows = rows[start : start + min(int(query.get("$limit", 1000)), 50)]
        rows = rows[:0] if fault == "norows" else rows
        if "resource" not in address.path:
            rows = VINTAGES if "time-series" in address.path else HUB
        as_json = address.path.endswith(".json")
        body = (rows.to_json(orient="records") if as_json else rows.to_csv(index=False)).encode()
        if fault == "nothing" or (start and fault == "blank"):
            body = b""
        self.send_response(503 if start and fault == "down" else 200)
        if fault != "unsized":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:-9] if start and fault in ("cut", "unsized") else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def running():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Socrata) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def host(running, monkeypatch, tmp_path):
    """The named sources keep their paths and queries, but lead to the loopback server."""
    running.asked, host = [], f"http://127.0.0.1:{running.server_port}"
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    for sources in (download.SOURCES, download.VERSIONED_SOURCES):
        for name, url in sources.items():
            monkeypatch.setitem(sources, name, f"{host}/{url.split('/', 3)[3]}")
    return host


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_every_page_is_read(host, running, suffix):
    found = cr.read_locations(f"{host}/resource/abcd-1234.{suffix}", count="totalconfflunewadm")
    assert_array_equal(found[["OH", "NM"]].T.to_numpy().ravel(), NHSN["totalconfflunewadm"])
    assert [query["$offset"] for query in running.asked] == ["0", "50", "100", "120"]


def test_spaces_in_a_query_and_a_limit_of_ones_own(host, running):
    url = f"{host}/resource/abcd-1234.csv?$where=jurisdiction = 'NM'"
    assert open_table(url).locations == ("NM",)
    assert running.asked[0]["$where"] == "jurisdiction = 'NM'"
    with pytest.warns(cr.DataWarning, match="exactly 20 rows"):
        assert len(cr.read_counts(f"{url}&$order=:id&$limit=20", count="totalconfflunewadm")) == 20


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("down", "503"),
        ("cut", "bytes arrived"),
        ("unsized", "after row 50 is empty or cut short"),
        ("blank", "after row 50 is empty"),
        ("stuck", "repeated"),
        ("nothing", "empty"),
        ("norows", "no rows"),
    ],
)
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_partial_download_is_an_error(host, fault, message, suffix):
    with pytest.raises(cr.InputError, match=f"Cannot download.*{message}"):
        open_table(f"{host}/{fault}/resource/abcd-1234.{suffix}")


def test_a_saved_reply_of_a_thousand_rows():
    days = pd.date_range("2022-01-01", periods=501)
    rows = pd.concat(pd.DataFrame({"date": days, "state": s, "n": 5}) for s in ("OH", "NM"))
    with pytest.warns(cr.DataWarning, match=r"exactly 1,000 rows.*\$limit"):
        cr.read_locations(io.StringIO(rows[:1000].to_csv(index=False)))
    assert len(cr.read_locations(io.StringIO(rows.to_csv(index=False)))) == 501


def test_sources_by_name(running, tmp_path):
    assert cr.read_counts("nhsn", count="totalconfflunewadm", location="OH").equals(flu())
    assert set(cr.read_counts("flusight")) == {500}
    assert cr.read_vintages("flusight").shape == (len(WEEKS), 2)
    assert set(cr.read_counts("flusight", as_of=WEEKS[-2])) == {len(WEEKS) - 1}
    running.asked.clear()
    (tmp_path / "nhsn").write_text("date,n\n2024-01-01,3\n2024-01-02,4\n")
    assert cr.read_counts("nhsn").tolist() == [3, 4]
    assert running.asked == []


def test_the_preliminary_counts_are_another_data_set_with_the_same_columns(running):
    asked = {}
    for name in ("nhsn", "nhsn-preliminary"):
        assert cr.read_counts(name, count="totalconfflunewadm", location="OH").equals(flu())
        asked[running.last_path] = running.asked[-1]
    assert list(asked) == ["/resource/ua7e-t2fy.csv", "/resource/mpgq-jmmr.csv"]
    assert asked["/resource/mpgq-jmmr.csv"] == asked["/resource/ua7e-t2fy.csv"]


def test_the_command_line_by_name(host, capsys, monkeypatch, tmp_path):
    line = ["estimate", "nhsn", "--pathogen", "rsv", "--start", "2024-11-09", "--output", "rt.csv"]
    monkeypatch.setitem(download.SOURCES, "flusight", f"{host}/down/resource/abcd-1234.csv")
    assert main([line[0], "flusight", *line[2:]]) == 2
    assert "503" in capsys.readouterr().err
    assert not (tmp_path / "rt.csv").exists()
    assert main(line) == 0
    written = pd.read_csv("rt.csv").dropna(subset="count")
    later = NHSN[NHSN["weekendingdate"] >= "2024-11-09"]
    assert sorted(written["count"]) == sorted(later["totalconfrsvnewadm"])
    assert written["delay_to_report"].str.contains("rsv preset").all()
