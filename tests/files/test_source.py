"""Paths, open files, URLs on a loopback server, and the size limit."""

import gzip
import http.server
import io
import subprocess
import sys
import threading
import zipfile

import pytest

import convrt_nb as cr
from convrt_nb.files import download, source

CSV = b"date,cases\n2024-01-01,12\n2024-01-02,15\n"


@pytest.fixture(scope="module")
def server():
    done = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/silent":
                done.wait(10)
                return
            body = gzip.compress(CSV) if self.path == "/packed" else CSV
            self.send_response(404 if self.path == "/absent" else 200)
            length = {"/cut": len(body) + 9, "/huge": 10**9}.get(self.path, len(body))
            if self.path != "/unmeasured":
                self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        done.set()
        running.shutdown()


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_bytes(CSV)
    with path.open() as as_text, path.open("rb") as as_bytes:
        for given in (path, str(path), as_text, as_bytes):
            assert cr.read_counts(given).tolist() == [12, 15]
        assert not as_text.closed


def test_sources_that_cannot_be_read(tmp_path):
    for given, message in [
        (tmp_path / "absent.csv", "absent.csv"),
        (tmp_path, "Check the path"),
        (CSV.decode(), "StringIO"),
        ([1, 2, 3], "from a list"),
        ("ftp://127.0.0.1/counts.csv", "only http and https"),
        (io.TextIOWrapper(io.BytesIO(b"\xfc"), "utf-8"), "mode 'rb'"),
    ]:
        with pytest.raises(cr.InputError, match=message):
            cr.read_counts(given)


@pytest.mark.parametrize("name", ["counts.csv", "packed"])
def test_url(server, name):
    assert cr.read_counts(f"{server}/{name}").tolist() == [12, 15]


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "404"), ("cut", "bytes arrived"), ("huge", "500 MB")]
)
def test_failed_downloads(server, name, message):
    with pytest.raises(cr.InputError, match=message):
        cr.read_counts(f"{server}/{name}")


@pytest.mark.parametrize(
    ("name", "limit", "seconds"),
    [("silent", "SILENCE_SECONDS", 0.1), ("counts.csv", "DOWNLOAD_SECONDS", -1)],
)
def test_time_outs(server, monkeypatch, name, limit, seconds):
    monkeypatch.setattr(download, limit, seconds)
    with pytest.raises(cr.InputError, match="timed out"):
        cr.read_counts(f"{server}/{name}")


def test_a_reply_of_unstated_length_stops_at_the_limit(server, monkeypatch):
    assert cr.read_counts(f"{server}/unmeasured").tolist() == [12, 15]
    monkeypatch.setattr(source, "MAX_BYTES", len(CSV) - 1)
    with pytest.raises(cr.InputError, match=r"^The file is larger than"):
        cr.read_counts(f"{server}/unmeasured")


def test_a_large_file_is_refused(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(cr.InputError, match="larger than 500 MB"):
        cr.read_counts(tmp_path / "large.csv")


def test_the_unpacked_size_counts(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    large, book = CSV * 10_000, io.BytesIO()
    with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", large)
    for data in (large, gzip.compress(large), book.getvalue()):
        with pytest.raises(cr.InputError, match="unpacked size included"):
            cr.read_counts(io.BytesIO(data))


def test_excel_support_is_loaded_only_when_needed():
    code = "import sys, convrt_nb.files; sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
