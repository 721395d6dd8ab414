"""The downloader, against a loopback server that answers as the portal's documented CKAN call does."""

import json
import os
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from adequacy_lib import Study, limits
from adequacy_lib.cli import cli
from adequacy_lib.errors import InputError
from adequacy_lib.inputs import neso
from adequacy_lib.inputs.neso import FetchError, fetch_neso
from adequacy_lib.present.chapters import summary
from adequacy_lib.present.kit.preamble import preamble


def table(year):
    return f"SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n{year}-01-01,1,30000\n".encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        portal = self.server
        name = self.path.rsplit("/", 1)[-1]
        portal.requests.append(name)
        body = portal.listing() if name == "list" else table(name[-8:-4])
        queued = portal.faults.get(name)
        fault = queued.pop(0) if queued else {}
        if fault.get("hang"):
            portal.released.wait(5)
            return
        body = fault.get("body", body)
        self.send_response(fault.get("status", 200))
        for header, value in {"Content-Length": len(body), **fault.get("headers", {})}.items():
            self.send_header(header, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


class Portal(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.base = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.faults, self.waits_s, self.released = [], {}, [], threading.Event()
        self.modified = dict.fromkeys((2008, 2009, 2010, 2011), "2024-01-01T00:00:00")

    def listing(self):
        resources = [{"name": "Historic Demand Data 2009 FAQ", "format": "DOC", "url": f"{self.base}/faq.docx"}]
        for year, modified in self.modified.items():
            url = f"{self.base}/download/demanddata{'update' * (year == 2011)}_{year}.csv"
            name = f"Historic Demand Data {year}"
            resources.append({"name": name, "format": "CSV", "url": url, "last_modified": modified, "size": None})
        return json.dumps({"success": True, "result": {"resources": resources}}).encode()

    def fetch(self, years, out, **options):
        return fetch_neso(years, out, api_url=f"{self.base}/list", **options)


@pytest.fixture
def portal(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Portal() as server:
        monkeypatch.setattr(neso, "time", SimpleNamespace(sleep=server.waits_s.append, monotonic=neso.time.monotonic))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def test_default_years_start_in_2009_and_the_current_year_gets_the_usual_name(portal, tmp_path):
    """The bytes are those that the server holds."""
    seen = []
    paths = portal.fetch(None, tmp_path / "new", progress=lambda *step: seen.append(step))
    assert {path.name: path.read_bytes() for path in paths} == {
        f"demanddata_{year}.csv": table(year) for year in (2009, 2010, 2011)
    }
    assert seen[-1] == ("demanddata_2011.csv", len(table(2011)), len(table(2011)))


def test_the_command_downloads_and_gives_the_credit(portal, tmp_path):
    options = ["fetch", "neso", "--out", str(tmp_path), "--api-url", f"{portal.base}/list"]
    done = CliRunner().invoke(cli, [*options, "--years", "2009-2010"])
    assert (done.exit_code, neso.CREDIT in done.output) == (0, True)
    assert (tmp_path / "demanddata_2010.csv").read_bytes() == table(2010)
    assert CliRunner().invoke(cli, [*options, "--years", "1990"]).exit_code == 2


def test_only_what_has_changed_or_gone_is_fetched_again(portal, tmp_path):
    portal.fetch(None, tmp_path)
    portal.requests.clear()
    portal.modified[2011] = "2024-02-01T00:00:00"
    (tmp_path / "demanddata_2009.csv").unlink()
    portal.fetch(None, tmp_path)
    assert portal.requests == ["list", "demanddata_2009.csv", "demanddataupdate_2011.csv"]


def test_a_file_saved_by_hand_is_kept_until_the_portal_revises_it(portal, tmp_path):
    (path := tmp_path / "demanddata_2009.csv").write_bytes(b"mine")
    assert portal.fetch([2009], tmp_path)[0].read_bytes() == b"mine"
    os.utime(path, (datetime(2020, 1, 1, tzinfo=UTC).timestamp(),) * 2)
    assert portal.fetch([2009], tmp_path)[0].read_bytes() == table(2009)
    assert [old.read_bytes() for old in tmp_path.glob("*.old")] == [b"mine"]


def test_requests_are_a_second_apart(portal, tmp_path):
    portal.fetch(None, tmp_path)
    assert portal.waits_s == [1] * (len(portal.requests) - 1)


@pytest.mark.long
def test_reports_on_its_data_carry_the_credit(shared):
    for name, credited in [("gb_neso", True), ("ercot_summer", False)]:
        study = Study.open(shared / "scenarios" / f"{name}.yml")
        for blocks in (preamble(study), summary.caveat_list(study)):
            assert any(neso.CREDIT in getattr(block, "text", "") for block in blocks) == credited


def test_a_year_not_on_offer_is_refused_before_any_download(portal, tmp_path):
    with pytest.raises(InputError, match=r"no demand data for 1999. Choose years from 2008 to 2011"):
        portal.fetch([1999, 2009], tmp_path)
    assert portal.requests == ["list"]


def test_retries_wait_as_long_as_the_server_asks(portal, tmp_path):
    """Retry-After is seconds or a date (RFC 9110); without it the third wait is 1 s doubled twice."""
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=60), usegmt=True)
    portal.faults["demanddata_2009.csv"] = [
        {"status": 429, "headers": {"Retry-After": 7}},
        {"status": 503, "headers": {"Retry-After": later}},
        {"status": 500},
    ]
    assert portal.fetch([2009], tmp_path)[0].read_bytes() == table(2009)
    assert portal.waits_s == [1, 7, pytest.approx(55, abs=5), 4]


@pytest.mark.parametrize(
    ("fault", "tries", "message"),
    [
        ({"status": 503}, 4, "in 4 tries .HTTP 503"),
        ({"status": 404}, 1, "answered HTTP 404"),
        ({"status": 429, "headers": {"Retry-After": 3600}}, 1, "Try again in 3,600 s"),
        ({"headers": {"Content-Length": 5000}}, 4, "cut short"),
        ({"headers": {"Content-Length": limits.FILE_BYTES + 1}}, 1, "over the limit"),
        ({"body": b"<html>Down for maintenance</html>"}, 1, "did not give a table"),
    ],
)
def test_a_failed_download_leaves_no_part_of_its_file(portal, tmp_path, fault, tries, message):
    portal.faults["demanddata_2010.csv"] = [fault] * 9
    with pytest.raises(FetchError, match=message):
        portal.fetch([2009, 2010], tmp_path)
    assert portal.requests.count("demanddata_2010.csv") == tries
    assert sorted(path.name for path in tmp_path.iterdir()) == [neso.VERSIONS, "demanddata_2009.csv"]


def test_a_silent_server_times_out(portal, tmp_path, monkeypatch):
    monkeypatch.setattr(neso, "TIMEOUT_S", 0.05)
    portal.faults["list"] = [{"hang": True}] * 9
    with pytest.raises(FetchError, match="timed out"):
        portal.fetch(None, tmp_path)


@pytest.mark.parametrize("body", [b"<html></html>", b'{"success": false}', b'{"result": {"resources": [1]}}'])
def test_a_listing_of_another_shape_is_a_clear_error(portal, tmp_path, body):
    portal.faults["list"] = [{"body": body}]
    with pytest.raises(FetchError, match="did not list any demand files"):
        portal.fetch(None, tmp_path)
