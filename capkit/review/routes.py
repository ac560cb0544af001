"""The review page's addresses. Each starts with the token, and none takes a path."""

import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flask

from capkit.core import InputError, NoSolutionError
from capkit.plots import templates
from capkit.review.choices import Choices
from capkit.review.listing import Listed
from capkit.review.session import Session
from capkit.review.view import usable_columns, view_of

_HOSTS = ("127.0.0.1", "localhost")
_LONGEST_WAIT_S = 20.0
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Sessions:
    """One for each result that was opened. Only the one in view holds its records."""

    def __init__(self, listed: list[Listed], instead: dict[str, str]) -> None:
        self.listed, self._instead = listed, instead
        self._open: dict[int, Session] = {}
        self._active: Session | None = None
        self._lock = threading.Lock()

    def __getitem__(self, number: int) -> Session:
        """Counting from 1, as the page does."""
        if not 1 <= number <= len(self.listed):
            flask.abort(404)
        with self._lock:
            if (session := self._open.get(number)) is None or session is not self._active:
                self.rest()
                session = session or Session(self.listed[number - 1].folder, self._instead)
                self._active = self._open[number] = session
                session.resume()
            return session

    def rest(self) -> None:
        if self._active:
            self._active.rest()
        self._active = None


def make_app(sessions: Sessions, token: str) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 10_000
    pages, root, listed = templates("capkit.review"), f"/{token}/", sessions.listed

    def render(name: str, **values: Any) -> str:
        return pages.get_template(name).render(root=root, listed=listed, **values)

    def panels(session: Session, fault: str = "") -> dict[str, Any]:
        view = view_of(session)
        step = view["step"]
        return {"html": render("panels.html", **view), "pending": step.pending, "fault": fault}

    app.before_request(lambda: _guard(token))

    @app.after_request
    def protect(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> dict[str, str]:
        """As when an event's records have gone since its page was opened."""
        return {"fault": str(error)}

    @app.get(root)
    def front() -> str:
        return render("listing.html") if listed[0].row else page(1)

    @app.get(f"{root}review.js")
    def script() -> flask.Response:
        return flask.send_file(Path(__file__).with_name("templates") / "review.js")

    @app.get(f"{root}review.css")
    def style() -> flask.Response:
        return flask.Response(render("review.css"), mimetype="text/css")

    @app.get(f"{root}<int:number>")
    def page(number: int) -> str:
        try:
            return render("review.html", number=number, **view_of(sessions[number]))
        except (InputError, NoSolutionError) as error:
            return render("review.html", number=number, refusal=str(error))

    @app.get(f"{root}<int:number>/finished")
    def finished(number: int) -> dict[str, Any]:
        (session := sessions[number]).wait(_LONGEST_WAIT_S)
        return panels(session)

    @app.post(f"{root}<int:number>/<any(toggle, set, undo, reset, save):action>")
    def act(number: int, action: str) -> dict[str, Any]:
        session, asked = sessions[number], flask.request.get_json()
        if not isinstance(asked, dict):
            flask.abort(400)
        try:
            if action in ("toggle", "set"):
                session.change(_edit(session, action, asked))
            else:
                getattr(session, action)()
        except (InputError, NoSolutionError) as error:
            return panels(session, str(error))
        return panels(session)

    return app


def _guard(token: str) -> None:
    """Other sites can make a browser call this port, also under a name of their own."""
    request = flask.request
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    name, colon, port = host.partition(":")  # any port, since ssh may forward another
    is_local = name in _HOSTS and (port.isdigit() or not colon)
    given = request.path.split("/")[1] if is_local else ""
    if not secrets.compare_digest(given.encode(), token.encode()):
        flask.abort(403, "Open the whole address that `capkit review` printed.")
    if origin not in (None, f"http://{host}"):
        flask.abort(403, "Only the review page itself may send this.")


def _edit(session: Session, action: str, asked: dict[str, Any]) -> Callable[[Choices], Choices]:
    if action == "set":
        return lambda choices: choices.changed(str(asked.get("name")), str(asked.get("value", "")))
    stations, column = session.inputs.event.stations, asked.get("column")
    station = next((each for each in stations if each.name == asked.get("station")), None)
    usable = usable_columns(station, session.step.result) if station else set()
    if station is None or column not in (None, *usable):
        raise InputError("There is no such station or window. Reload the page.")
    return lambda choices: choices.toggled(station.name, column, usable)
