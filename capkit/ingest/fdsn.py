"""Asking an FDSN data centre, at the pace that it sets."""

import io
import logging
import re
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar
from urllib.request import BaseHandler

import obspy

from capkit.core import InputError, Remark

log = logging.getLogger(__name__)

Reply = TypeVar("Reply")

_LONGEST_WAIT_S = 300.0
_MOST_WAITS = 4  # for one request


class ServiceError(Exception):
    """Its one argument is the `Remark` of what went wrong."""


class _Pace(BaseHandler):
    """Notes each reply's Retry-After, which ObsPy's client throws away."""

    until = 0.0  # on the monotonic clock
    was_asked = False

    def http_response(self, request: Any, response: Any) -> Any:
        asked = response.headers.get("Retry-After", "").strip() if response.code >= 400 else ""
        wait_s = 1.0 if response.code == 429 else None
        with suppress(ValueError):
            is_number = re.fullmatch(r"\d+(\.\d*)?", asked)
            wait_s = (
                float(asked)
                if is_number
                else parsedate_to_datetime(asked).timestamp() - time.time()
            )
        self.until, self.was_asked = time.monotonic() + (wait_s or 0), wait_s is not None
        return response

    https_response = http_response


class Service:
    def __init__(self, server: str, timeout_s: float) -> None:
        from obspy.clients.fdsn import Client

        try:
            self.client = Client(server, timeout=timeout_s, _discover_services=False)
        except ValueError as error:
            raise InputError(
                f"{server!r} is neither a URL nor a data centre that ObsPy knows: {error}."
            ) from None
        self._pace = _Pace()
        self.client._url_opener.add_handler(self._pace)

    def event(self, name: str) -> Any:
        return self._ask(lambda: self.client.get_events(eventid=name))[0]

    def waveforms(self, *request: Any) -> Any:
        return self._ask(lambda: self.client.get_waveforms(*request))

    def stations(self, **filters: Any) -> Any:
        def request() -> Any:
            self.client.get_stations(filename=(reply := io.BytesIO()), **filters)
            # Some servers count longitudes to 360, which ObsPy's reader refuses.
            text = re.sub(
                rb"(<(?:\w+:)?Longitude\b[^>]*>)\s*(\d+\.?\d*)\s*(?=<)",
                lambda found: found[1] + repr(within_180(float(found[2]))).encode(),
                reply.getvalue(),
            )
            return obspy.read_inventory(io.BytesIO(text), "STATIONXML")

        return self._ask(request)

    def _ask(self, request: Callable[[], Reply]) -> Reply:
        """A reply that is not empty. A failure is tried once more, or as the server asks."""
        from obspy.clients.fdsn.header import FDSNNoDataException

        failures = waits = 0
        while failures < 2 and waits <= _MOST_WAITS:
            self._wait()
            try:
                with warnings.catch_warnings(action="ignore"):
                    reply: Reply | None = request()
            except FDSNNoDataException:
                reply = None
            except Exception as error:  # HTTP, sockets and parsers each raise their own
                failure = " ".join(str(error).split())[:160] or type(error).__name__
                waits, failures = (
                    waits + self._pace.was_asked,
                    failures + (not self._pace.was_asked),
                )
                continue
            if not reply:
                raise ServiceError(Remark("no_records", "the server has no such data"))
            return reply
        text = f"the request failed {failures + waits} times ({failure})"
        raise ServiceError(Remark("request_failed", text))

    def _wait(self) -> None:
        wait_s, self._pace.was_asked = self._pace.until - time.monotonic(), False
        if wait_s > _LONGEST_WAIT_S:
            text = (
                f"the server asks for a pause of {wait_s / 60:,.0f} minutes; run again after that"
            )
            raise ServiceError(Remark("server_busy", text))
        if wait_s > 0:
            log.info("Waiting %.0f s, as the server asks", wait_s)
            time.sleep(wait_s)


def within_180(longitude: float) -> float:
    return round(longitude - 360, 9) if longitude > 180 else longitude
