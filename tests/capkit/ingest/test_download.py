"""Against a mock FDSN server on the loopback interface."""

import io
import re
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import obspy
import pytest
from helpers import MECHANISM, ORIGIN, run
from raw_records import raw_event

import capkit
from capkit.core import destination
from capkit.io import origin_event


@pytest.fixture
def server(monkeypatch):
    """`server.faults` maps a service or a station to the status and body to reply with."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    stream, inventory = (each.copy() for each in raw_event())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlparse(self.path)
            service, station = url.path.split("/")[2], parse_qs(url.query).get("station", [""])[0]
            mock.asked.append(station)
            mock.queries.append(query := parse_qs(url.query))
            if mock.pauses.get(station):
                self.send_response(429)
                self.send_header("Retry-After", mock.pauses[station].pop())
                self.end_headers()
                return
            channel = query.get("channel", ["*"])[0].split(",")[0]
            content, name = {
                "event": (obspy.Catalog([origin_event(ORIGIN)]), "QUAKEML"),
                "station": (inventory.select(station=mock.offered, channel=channel), "STATIONXML"),
                "dataselect": (stream.select(station=station, channel=channel), "MSEED"),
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
        mock.queries, mock.pauses, mock.offered = [], {}, "*"
        mock.stream, mock.inventory = stream, inventory
        threading.Thread(target=mock.serve_forever, args=[0.02], daemon=True).start()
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


def test_a_second_download_adds_stations_and_sensors(server):
    for trace in server.stream.select(station="S01"):
        server.stream.append(other := trace.copy())
        other.stats.channel = f"HH{trace.id[-1]}"
    for channel in list(station := server.inventory[0][0]):
        station.channels.append(other := channel.copy())
        other.code = f"HH{channel.code[-1]}"
    for server.offered, channels in (("S01", "BH?"), ("S02", "BH?"), ("S01", "HH?")):
        capkit.download_event(ORIGIN, server.url, "event", channels=channels)
    listed = obspy.read_inventory("event/stations.xml", "STATIONXML")
    held = [trace.id for trace in obspy.read("event/waveforms/*", "MSEED")]
    assert sorted(listed.get_contents()["channels"]) == sorted(held)
    assert (len(listed), len(listed[0]), len(held)) == (1, 2, 9)


def test_retry_after_is_honoured(server, monkeypatch):
    monkeypatch.setattr(time, "sleep", (waits := []).append)
    server.pauses = {"S01": ["7", "7"], "S02": [formatdate(time.time() + 60)], "S04": ["86400"]}
    done = capkit.download_event(ORIGIN, server.url, "event")
    assert waits[:2] == pytest.approx([7, 7], abs=0.5) and 45 < waits[2] <= 60
    assert [drop.reason.code for drop in done.dropped] == ["server_busy"] * 3
    assert server.asked[-1] == "S04"


def test_longitudes_may_run_to_360(server):
    server.inventory.write(text := io.BytesIO(), "STATIONXML")
    turned = re.sub(
        rb"-11\d\.\d+(?=</Longitude)", lambda m: b"%.6f" % (float(m[0]) + 360), text.getvalue()
    )
    server.faults = {"station": (200, turned)}
    done = capkit.download_event(replace(ORIGIN, longitude=243.1), server.url, "event")
    assert float(server.queries[0]["longitude"][0]) == -116.9
    assert len(capkit.read_event_data("event").stations) == len(done.stations) == 6


def test_teleseismic_stations_are_thinned(server):
    for i, station in enumerate(server.inventory[0]):  # three pairs of neighbours, 60° away
        place = destination((ORIGIN.latitude, ORIGIN.longitude), 92 * (i // 2) + 1 + i / 10, 6700)
        station.latitude, station.longitude = place
    for trace in server.stream:
        trace.stats.starttime += 600
    found = run("download", "test", "--server", server.url, "--waves", "teleseismic", "--json")
    assert found["stations"] == ["SY.S01", "SY.S03", "SY.S05"]
    last = server.queries[-1]
    span = [
        obspy.UTCDateTime(last[key][0]) - obspy.UTCDateTime(ORIGIN.time)
        for key in ("starttime", "endtime")
    ]
    assert span[0] < 610 - 200 and span[1] > 1100 + 200  # P and S
