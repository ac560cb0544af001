"""Who may talk to the review's server, and what they can reach."""

import json
import shutil
import signal
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from helpers import run
from lxml import html

import capkit

JSON = {"Content-Type": "application/json"}


def ask(address, path="", body=None, headers=None, token=None):
    """The path is sent as it is, dots and all."""
    place = urlsplit(address)
    root = place.path if token is None else token
    line = HTTPConnection(place.hostname, place.port, timeout=60)
    method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
    line.request(method, root + path, data, JSON | (headers or {}))
    answer = line.getresponse()
    return answer.status, answer.read().decode()


@pytest.fixture
def address(solved):
    with capkit.open_review(solved) as server:
        yield server.address


def test_only_the_page_itself_is_served(address, solved):
    port = urlsplit(address).port
    assert urlsplit(address).hostname == "127.0.0.1" and ask(address)[0] == 200
    for token in ("/", "/wrong/", "/%C3%A9/", urlsplit(address).path[:-2] + "/"):
        assert ask(address, token=token)[0] == ask(address, "1/save", {}, token=token)[0] == 403
    for host in (f"example.org:{port}", f"127.0.0.1.example.org:{port}", "127.0.0.1:x@a.org", ""):
        assert ask(address, headers={"Host": host})[0] in (400, 403)
    for origin in ("http://example.org", "null", "http://127.0.0.1:1"):
        assert ask(address, "1/save", {}, {"Origin": origin})[0] == 403
    assert ask(address, "1/save", {}, {"Content-Type": "text/plain"})[0] == 415
    assert not list(solved.glob("reviewed*"))
    assert ask(address, "1/undo", {}, {"Origin": f"http://127.0.0.1:{port}"})[0] == 200


def test_no_path_leads_to_a_file(address):
    Path("secret.txt").write_text("private")
    paths = "../secret.txt", "%2e%2e/secret.txt", "1/../../secret.txt", "result.json", "0", "2"
    for path in (*paths, str(Path("secret.txt").absolute())):
        status, text = ask(address, path)
        assert status in (308, 404) and "private" not in text
    answer = ask(address, "1/set", {"name": "model", "value": str(Path("secret.txt").absolute())})
    assert "cannot be set" in json.loads(answer[1])["fault"]


def test_odd_requests_get_a_message(address):
    for body in ({}, {"station": ["S01"]}, {"station": "nobody", "column": {}}):
        assert "no such station" in json.loads(ask(address, "1/toggle", body)[1])["fault"]
    assert ask(address, "1/toggle", [1])[0] == 400


def test_the_page_loads_nothing_from_elsewhere(address):
    links = html.fromstring(ask(address)[1]).xpath("//@src | //@href")
    own = [link for link in links if link != "data:,"]
    assert len(own) == 2 and all(ask(address, token=link)[0] == 200 for link in own)


def test_a_batch_is_listed_worst_first_and_stays_in_its_folder(solved):
    rows = ["event_id,status,folder,moment_tensor_ned,quality,probability,depth_km"]
    for name, grade in (("good", "A,0.95"), ("<i>bad", "D,0.2"), ("worse", "D,0.1")):
        shutil.copytree(solved, f"run/events/{name[-3:]}")
        rows.append(f"{name},solved,events/{name[-3:]},,{grade},9")
    rows += ["outside,solved,..,,D,0.0,9", "lost,failed,,,,,"]
    Path("run/catalog.csv").write_text("\n".join(rows))
    shutil.rmtree("run/events/bad")
    with capkit.open_review("run") as server:
        listing, first, second = (
            html.fromstring(ask(server.address, p)[1]) for p in ("", "1", "2")
        )
    assert listing.xpath("//td/a/text()") == ["worse", "<i>bad", "good"]
    assert first.xpath("//a[.='Next']/@href")[0].endswith("/2") and first.xpath(
        "//button[@id='w1-0']"
    )
    assert "result.json" in second.get_element_by_id("fault").text


def test_the_command_prints_its_address_and_a_kill_loses_nothing_saved(solved):
    Path("capkit.toml").write_text('data = "of/another/event"')
    words = [sys.executable, "-m", "capkit", "review", str(solved), "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            taken = run("review", solved, "--port", urlsplit(address).port, status=2)
            assert json.loads(ask(address, "1/save", {})[1])["fault"] == ""
        finally:
            process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    assert "cannot be used" in taken
    assert capkit.Result.load(solved / "reviewed-1" / "result.json").review.angle_deg < 2
