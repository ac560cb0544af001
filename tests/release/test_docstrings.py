"""Everything public is documented, and the examples in the docstrings run."""

import doctest
import inspect
import re
import threading
from importlib import import_module
from io import BytesIO
from pathlib import Path
from runpy import run_path

import flask
import obspy
import pytest
from helpers import ORIGIN, ROOT, run
from raw_records import raw_event
from werkzeug.serving import make_server

import capkit
from capkit.core import Settings
from capkit.io import origin_event
from data_samples import bigbear

PACKAGES = run_path(str(Path(__file__).with_name("interface.py")))["PACKAGES"]
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in map(import_module, PACKAGES)
    for name in package.__all__
}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
CLASSES = [name for name, thing in PUBLIC.items() if inspect.isclass(thing)]
WITH_EXAMPLES = [name for name in FUNCTIONS + CLASSES if ">>>" in (PUBLIC[name].__doc__ or "")]
SHARES_SETTINGS = "Every other keyword is a setting of `invert`, and is described there."


def sections(thing):
    """The text under each heading of a docstring in NumPy's style."""
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(thing, heading):
    """The description of each name that a section lists."""
    entries = re.findall(
        r"(?m)^(\w[\w, ]*)(?::.*)?\n((?: .*\n?)+)", sections(thing).get(heading, "")
    )
    return {
        name.strip(): " ".join(text.split()) for names, text in entries for name in names.split(",")
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_parameter_and_its_result_and_has_an_example(name):
    function = PUBLIC[name]
    wanted = {each for each in inspect.signature(function).parameters if not each.startswith("_")}
    found = described(function, "Parameters")
    if SHARES_SETTINGS in function.__doc__:
        shared = described(capkit.invert, "Parameters")
        found = {each: shared[each] for each in (*Settings.model_fields, "path_models")} | found
    assert set(found) == wanted
    assert sections(function).get("Returns", "").strip()
    assert ">>>" in sections(function).get("Examples", "")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_methods_and_fields_that_exist(name):
    cls = PUBLIC[name]
    assert cls.__doc__
    if issubclass(cls, Exception):
        return
    fields = set(getattr(cls, "model_fields", None) or inspect.signature(cls).parameters)
    listed = set(described(cls, "Attributes"))
    assert listed
    assert not [each for each in listed - fields if not hasattr(cls, each)]
    for owner in cls.__mro__:
        for member in vars(owner) if owner.__module__.partition(".")[0] in PACKAGES else ():
            thing = None if member.startswith(("_", "model_")) else getattr(cls, member, None)
            if inspect.isroutine(thing) or isinstance(thing, property):
                assert inspect.getdoc(thing), member


def test_the_api_reference_lists_every_function_and_class():
    listed = set()
    for page in (ROOT / "docs" / "api").glob("*.rst"):
        text = page.read_text(encoding="utf-8")
        listed |= set(re.findall(r"\.\. auto(?:function|class|exception):: (\S+)", text))
    assert {*FUNCTIONS, *CLASSES} <= listed


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One working folder for all examples, so that each set of records is made only once."""
    network = bigbear.network
    with pytest.MonkeyPatch.context() as patch:
        # Each station of the cluster needs its own Green's functions, and half of them suffice.
        patch.setattr(bigbear, "network", lambda rng: dict(list(network(rng).items())[::2]))
        yield tmp_path_factory.mktemp("examples")


@pytest.fixture
def data_centre(monkeypatch):
    """The address of an FDSN server on this computer, which has one event at six stations."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    app, (stream, inventory) = flask.Flask(__name__), raw_event()

    @app.get("/fdsnws/<service>/1/query")
    def query(service):
        content, file_format = {
            "event": (obspy.Catalog([origin_event(ORIGIN)]), "QUAKEML"),
            "station": (inventory, "STATIONXML"),
            "dataselect": (stream.select(station=flask.request.args.get("station")), "MSEED"),
        }[service]
        content.write(body := BytesIO(), file_format)
        return body.getvalue()

    server = make_server("127.0.0.1", 0, app)
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_runs_after_the_command_that_it_names(name, folder, monkeypatch, request):
    monkeypatch.chdir(folder)
    text, given = inspect.cleandoc(PUBLIC[name].__doc__), {}
    for words in map(str.split, re.findall(r"`capkit\s+example\s([^`]+)`", text)):
        if not Path(words[-1]).exists():
            run("example", *words)
    if name == "capkit.download_event":
        given = {"server": request.getfixturevalue("data_centre"), "event_id": ORIGIN.name}
    example, report = doctest.DocTestParser().get_doctest(text, given, name, None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)
