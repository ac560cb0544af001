"""The local server of the review page."""

import secrets
import socket
import threading
from pathlib import Path
from typing import Any, Self

from werkzeug.serving import WSGIRequestHandler, make_server

from capkit.core import InputError
from capkit.review.listing import list_results
from capkit.review.routes import Sessions, make_app

_HOST = "127.0.0.1"


class ReviewServer:
    """A review page that is being served, at `address`, until `close` is called."""

    def __init__(self, sessions: Sessions, port: int) -> None:
        try:
            listener = socket.create_server((_HOST, port))
        except (OSError, OverflowError):
            raise InputError(f"Port {port} cannot be used. Give another, or none.") from None
        token = secrets.token_urlsafe(18)
        with listener:
            app, port = make_app(sessions, token), listener.getsockname()[1]
            self._server = make_server(
                _HOST, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno()
            )
        self.address, self._sessions = f"http://{_HOST}:{port}/{token}/", sessions
        self._thread = threading.Thread(target=self._server.serve_forever, args=[0.1], daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Block until the server is closed, or until Ctrl-C."""
        while self._thread.is_alive():
            self._thread.join(0.5)

    def close(self) -> None:
        """Stop serving. Reviews that were saved stay."""
        self._server.shutdown()
        self._thread.join()
        self._sessions.rest()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Quiet(WSGIRequestHandler):
    """The usual log of requests would print the token again and again."""

    def log(self, *_: Any) -> None:
        pass


def open_review(
    results: str | Path, *, port: int = 0, data: str | Path | None = None,
    stations: str | Path | None = None,
) -> ReviewServer:  # fmt: skip
    """Serve a page on which a result can be examined, changed, solved again and saved.

    The server runs in the background, and answers only on this computer, at an address that
    holds a secret token.

    Parameters
    ----------
    results
        The output folder of `invert`, `locate` or `batch`.
    port
        The port to listen on. With 0, a free one is chosen.
    data
        Where a single result's records are, if they were moved or came as a Stream.
    stations
        Where the stations' metadata are, likewise.

    Returns
    -------
    ReviewServer
        Open its `address` in a browser. Its `close()` stops it, as does the end of a `with` block.

    Examples
    --------
    This uses the records of ``capkit example synthetic my_event``.

    >>> import capkit
    >>> result = capkit.invert(capkit.read_event_data("my_event/records"), "socal")
    >>> files = capkit.write_result(result, "solved", figures=None)
    >>> with capkit.open_review("solved") as server:
    ...     server.address.startswith("http://127.0.0.1:")
    True
    """
    listed = list_results(Path(results))
    instead = {name: str(at) for name, at in (("data", data), ("stations", stations)) if at}
    if data and listed[0].row:
        raise InputError("--data names one event's records. Give that event's folder to review.")
    sessions = Sessions(listed, instead)
    if not listed[0].row:
        sessions[1]  # so that missing records are reported here, and not in the browser
    return ReviewServer(sessions, port)
