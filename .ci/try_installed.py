"""Run an example, its report and its review page with the capkit that is installed.

Start it in an empty folder, with the Python of the environment that is to be tried.
"""

import re
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

CAPKIT, RESULT = Path(sys.executable).with_name("capkit"), "synthetic/capkit_output"


def fetch(address, kind):
    assert address.startswith("http://127.0.0.1:"), f"{address!r} is not on this computer"
    with build_opener(ProxyHandler({})).open(address, timeout=120) as reply:
        text = reply.read().decode()
        assert text and kind in reply.headers.get_content_type(), f"{address} is not {kind}"
    return text


def try_review():
    command = [CAPKIT, "review", RESULT, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        watchdog = threading.Timer(300, server.kill)  # in case it never prints its address
        watchdog.start()
        try:
            address = server.stdout.readline().strip()
            page = fetch(address, "html")
            assert "SY.S01" in page, "the review page shows no station"
            for ending, kind in (("js", "javascript"), ("css", "css")):
                (link,) = re.findall(rf'(?:src|href)="([^"]+\.{ending})"', page)
                fetch(urljoin(address, link), kind)
        finally:
            watchdog.cancel()
            server.terminate()


if __name__ == "__main__":
    assert Path(find_spec("capkit").origin).is_relative_to(sys.prefix), "capkit is not installed"
    subprocess.run([CAPKIT, "example", "synthetic", "--run"], check=True)
    subprocess.run([CAPKIT, "report", RESULT], check=True)
    try_review()
