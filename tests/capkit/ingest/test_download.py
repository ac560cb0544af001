"""Against a mock FDSN server on the loopback interface."""

import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import obspy
import pytest
from helpers import MECHANISM, ORIGIN, run
from raw_records import raw_event

import capkit
from capkit.io import origin_event


@pytest.fixture
def server(monkeypatch):
    """`server.faults` maps a service or a station to the status and body to reply with."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    stream, inventory = raw_event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlparse(self.path)
            service, station = url.path.split("/")[2], parse_qs(url.query).get("station", [""])[0]
            mock.asked.append(station)
            content, name = {
                "event": (obspy.Catalog([origin_event(ORIGIN)]), "QUAKEML"),
                "station": (inventory, "STATIONXML"),
                "dataselect": (stream.select(station=station), "MSEED"),
            }[service]
            content.write(body := io.BytesIO(), name)
            status, reply = (
                mock.faults.get(station) or mock.faults.get(service) or (200, body.getvalue())
            )
            self.send_response(status)
            self.end_headers()
            self.wfile.write(reply)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.faults, mock.asked, mock.url = {}, [], f"http://127.0.0.1:{mock.server_port}"
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        yield mock
        mock.shutdown()


def test_partial_replies_are_reported_and_a_rerun_completes_them(server):
    server.faults = {
        "S01": (204, b""),
        "S02": (500, b"busy"),
        "S03": (200, b"<html>maintenance</html>"),
    }
    found = run("download", "test", "--server", server.url, "--output", "event", "--json")
    assert found["stations"] == ["SY.S04", "SY.S05", "SY.S06"]
    assert ["no such data" in drop["reason"] for drop in found["dropped"]] == [True, False, False]
    server.faults, server.asked = {}, []
    assert (
        len(
            run("download", "test", "--server", server.url, "--output", "event", "--json")[
                "stations"
            ]
        )
        == 6
    )
    assert [name for name in server.asked if name] == ["S01", "S02", "S03"]
    assert (
        capkit.kagan_angle(
            capkit.invert(capkit.read_event_data("event"), "socal").mechanism, MECHANISM
        )
        < 5
    )


@pytest.mark.parametrize("service", ["event", "station", "dataselect"])
@pytest.mark.parametrize("fault", [(204, b""), (503, b"down"), (200, b"garbage")])
def test_empty_and_failing_services(server, service, fault):
    server.faults = {service: fault}
    assert f"{server.url} gave no" in run("download", "test", "--server", server.url, status=1)
    assert not list(Path().rglob("*.mseed"))
