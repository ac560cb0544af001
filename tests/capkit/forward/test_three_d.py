"""Green's functions in SPECFEM3D's layout."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import gaussian, reasons, reference_data, relative_error, run, usual_records
from obspy.io.sac import SACTrace

import capkit
import greens
from capkit.core import InputError, Settings
from capkit.forward import Earth
from capkit.inversion import prepare
from capkit.search import fit_waveforms, objectives, search
from capkit.signal import bandpass
from capkit.source import source_grid
from greens.library import SpecfemLibrary, export_specfem

USED = ("S01", "S02", "S03")


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three_d")
    (folder / "records").mkdir()
    for trace in usual_records():
        trace.write(str(folder / "records" / f"{trace.id}.sac"), format="SAC")
    for source in ("moment", "force"):
        run("greens", "export", "--data", folder / "records", "--model", "socal", "--depths", "11",
            "--dt", 0.5, "--samples", 400, "--source", source,
            "--output", folder / "greens")  # fmt: skip
    return folder / "greens"


def problem(folder, margin_km=0.0, **more):
    settings = Settings(**{"greens": folder, "use": USED, "depths_km": [11]} | more)
    event, earth = capkit.read_event_data(usual_records()), Earth(greens.load_model("socal"))
    return prepare(event, earth, settings, margin_km)


def rewrite(folder, target, pattern, change):
    shutil.copytree(folder, target)
    for path in target.glob(f"*/{pattern}"):
        change(sac := SACTrace.read(str(path)))
        sac.write(str(path))
    return target


@pytest.mark.parametrize("source", ["dc", "full", "force"])
def test_our_own_functions_give_our_own_answer(exported, source):
    found = [
        search(problem(each, source=source).evidence, [11.0]).best for each in (None, exported)
    ]
    ours, theirs = (best.source * best.size for best in found)
    assert relative_error(theirs, ours) < 0.02


def test_the_wide_kernel_equals_the_slow_misfit(exported):
    evidence = problem(exported, source="full", pnl_shift_s=3, surface_shift_s=6).evidence
    source, rng = evidence.synthesizer.source_of(evidence.segments[0]), np.random.default_rng(0)
    for station in evidence.stations:  # so that every term moves every component
        traces = source.response(station, 11.0).traces
        traces[:] = np.einsum("cd,ef,dft->cet", *(rng.normal(size=(n, n)) for n in (3, 6)), traces)
    nodes, tables = source_grid("full", 30.0)[:, ::150].T.astype(float), evidence.tables(11.0)
    parts = evidence.segments, evidence.bases(11.0)
    slow = [fit_waveforms(*parts, node, evidence.weights).misfit for node in nodes]
    fast = objectives(tables, nodes, evidence.weights) * tables.amplitude**2
    np.testing.assert_allclose(fast, slow, rtol=2e-3)


def test_forces_are_up_south_and_east(tmp_path):
    """In the end the ground has moved along the force; here R points north and T east."""
    functions = greens.compute_greens("socal", 2, 3, dt=0.2, duration_s=30, source="force")
    export_specfem(functions, {"XX.A": {"az": 0.0}}, tmp_path)
    for name, sign in (("Z.Fz", 1), ("R.Fs", -1), ("T.Fe", 1)):
        assert sign * SACTrace.read(str(tmp_path / "2" / f"XX.A..{name}.sac")).data[-1] > 0


def test_the_pulse_that_the_functions_hold_is_removed(exported, tmp_path):
    def blur(sac):
        sac.data, sac.user0 = gaussian(sac.data, 2 / 1.628 / 2**0.5, sac.delta), 2.0

    spectra, frequency = [], np.linspace(0.03, 0.2, 20)
    for folder in (exported, rewrite(exported, tmp_path / "blurred", "*S01*.M*", blur)):
        own = SpecfemLibrary(folder, "moment").response("S01", 11.0)
        time = own.start_s + own.dt * np.arange(own.traces.shape[-1])
        spectra.append(own.traces @ np.exp(-2j * np.pi * np.outer(time, frequency)))
    assert np.linalg.norm(spectra[1] - spectra[0]) < 0.02 * np.linalg.norm(spectra[0])


def test_stations_without_their_functions_are_dropped_by_name(exported, tmp_path):
    folder = rewrite(exported, tmp_path / "g", "*S03*", lambda sac: setattr(sac, "az", sac.az + 40))
    for path in [*folder.glob("*/*S01*"), *folder.glob("*/*S02*T.Mrp*")]:
        path.unlink()
    dropped = problem(folder, use=None).remarks.dropped
    assert {drop.station[-3:]: drop.reason.code for drop in dropped} == {
        "S01": "no_greens", "S02": "no_greens", "S03": "greens_misplaced",
    }  # fmt: skip
    assert "T.Mrp" in reasons([replace(d, station=d.station[-3:]) for d in dropped], "S02")


@pytest.mark.parametrize(
    ("header", "value", "message"),
    [
        ("data", lambda sac: 1e-7 * sac.data, "units seem wrong"),
        ("data", lambda sac: sac.data[:40], "Compute longer ones"),
        ("data", lambda sac: np.nan * sac.data, "no numbers"),
        ("user0", lambda _: 20.0, "Give lower bands"),
        ("evdp", lambda _: 20.0, "lies in the folder for 11 km"),
    ],
)
def test_unfit_functions_are_refused(exported, tmp_path, header, value, message):
    folder = rewrite(exported, tmp_path / "g", "*.M*", lambda s: setattr(s, header, value(s)))
    with pytest.raises(InputError, match=message):
        problem(folder)


def test_other_depths_and_epicenters_are_refused(exported):
    with pytest.raises(InputError, match="lacks the depth 5 km"):
        problem(exported, depths_km=[5])
    with pytest.raises(InputError, match="one epicenter"):
        problem(exported, margin_km=20)


def test_specfem_s_terms_have_the_signs_and_sizes_of_ours():
    """Near the source and at long periods, the 3-D Earth is nearly a layered one."""
    library = SpecfemLibrary(reference_data("events", "anchorage_2009_3d", "greens"), "moment")
    theirs, (km, azimuth) = library.response("AT.PMR", 33.0), library.path("AT.PMR")
    ours = greens.compute_greens("scak", 33, km, dt=1, duration_s=200, start_s=-10)
    layered = np.stack([ours.seismograms(unit, azimuth)[0, 0] for unit in np.eye(6)], axis=1)
    found = bandpass(theirs.traces, theirs.dt, (0.02, 0.05)).cut(-theirs.start_s, 1, 150)
    expected = bandpass(layered, 1, (0.02, 0.05)).cut(10, 1, 150)
    assert relative_error(found, expected, axis=(0, 2)).max() < 0.4


def test_anchorage_agrees_with_gcap():
    """MTUQ's mechanism for these functions is no reference: its grid has steps of 72°."""
    folder = reference_data("events", "anchorage_2009_3d")
    event = capkit.read_event_data(folder / "records", weights=folder / "weights.dat")
    result = capkit.invert(event, "scak", greens=folder / "greens")
    assert capkit.kagan_angle(result.mechanism, capkit.Mechanism(205, 48, -85)) < 15
    assert result.mw == pytest.approx(4.5, abs=0.1)
    assert {"three_d_greens", "no_ensemble"} <= {note.code for note in result.notes}
