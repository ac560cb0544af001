from pathlib import Path

import numpy as np
import obspy.taup
import pytest
from helpers import reference_data

import greens
from capkit.location.velocity_map import phase_velocities
from greens.models import NAMED_MODELS

FK = (
    "5.5 3.18 5.5 2.4 300 600\n10.5 3.64 6.3 2.67 300 600\n16 3.87 6.7 2.8 300 600\n0 4.5 7.8 "
    "3.0 300 600\n"
)
MODEL96 = (
    "MODEL.01\nFlattened from an anisotropic, spherical earth\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\n"
    "CONSTANT VELOCITY\nLINE08\nLINE09\nLINE10\nLINE11\n"
    "H(KM) VP VS RHO QP QS ETAP ETAS FREFP FREFS\n"
    "5.5 5.5 3.18 2.4 600 300 0 0 1 1\n10.5 6.3 3.64 2.67 600 300 0 0 1 1\n"
    "16 6.7 3.87 2.8 600 300 0 0 1 1\n0 7.8 4.5 3.0 600 300 0 0 1 1\n"
)
TAUP = Path(obspy.taup.__file__).parent / "data"


def load(text, name="model", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return greens.load_model(name)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (FK, "utf-8"),
        (MODEL96, "ascii"),
        (FK.replace("\n", "\r\n"), "utf-16"),
        ("Modèle régional\n\n" + FK, "cp1252"),
        (FK.replace(" ", ";").replace(".", ","), "utf-8-sig"),
        (FK.replace(" ", "\t").replace(".", ","), "utf-8"),
        ("H (km),VS,VP,Rho,Qs,Qp\n" + FK.replace(" ", ",") + ",,,,,\n", "utf-8"),
        ("# thickness vs vp\n" + FK.replace("600\n", "600  # crust\n", 1), "utf-8"),
        ("depth vp vs rho qp qs\n0 5.5 3.18 2.4 600 300\n5.5 6.3 3.64 2.67 600 300\n"
         "16 6.7 3.87 2.8 600 300\n32 7.8 4.5 3 600 300", "utf-8"),
    ],
)  # fmt: skip
def test_files_as_people_save_them_read_alike(text, encoding):
    assert load(text, encoding=encoding).fingerprint == greens.load_model("socal").fingerprint


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5.5 5.5 3.18 2.4\n0 7.8 4.5 3.0", "swapped"),
        (MODEL96.replace("ISOTROPIC", "TRANSVERSE ISOTROPIC"), "isotropic model"),
        (MODEL96.replace("CONSTANT", "VARIABLE"), "variable velocity"),
        ("5500 3180 5500 2400 300 600\n0 4500 7800 3000 300 600", "metres"),
        ("5500 3.18 5.5 2.4\n0 4.5 7.8 3.0", "metres"),
        ("5.5 3180 5500 2.4\n0 4500 7800 3.0", "m/s"),
        ("5.5 3.18 5.5 2400 300 600\n0 4.5 7.8 3000 300 600", "kg/m³"),
        ("5.5 3.18 5.5 2400\n0 4.5 7.8 3000", "kg/m³"),
        ("5.5 3.18 3.4 2.4\n0 4.5 7.8 3.0", "bulk modulus"),
        ("-5 3.18 5.5 2.4\n0 4.5 7.8 3.0", "thick"),
        ("0 3.18 5.5 2.4\n5.5 4.5 7.8 3.0", "depths"),
        ("5 3.18 5.5 2.4\n5 0 1.5 1\n0 4.5 7.8 3.0", "fluid"),
        ("5 3.18 5.5 2.4\n0 4.5 x 3.0", "line 2"),
        ("5 3.18 5.5 2.4 0.003 0.001\n0 4.5 7.8 3.0 0.003 0.001", "1/Q"),
        ("", "no layers"),
    ],
)
def test_unphysical_models_are_refused_by_name(text, cause):
    with pytest.raises(greens.InputError, match=f"wrong.*{cause}"):
        load(text, "wrong")


@pytest.mark.parametrize(
    ("name", "file"),
    [("cus", "mt_carmel_2008/cus"), ("scak", "anchorage_2009/scak"), ("gil7", "byron_2019/gil7.d")],
)
def test_named_models_equal_the_files_of_other_codes(name, file):
    from_file = greens.load_model(reference_data("events", file))
    np.testing.assert_allclose(from_file.nodes, greens.load_model(name).nodes, rtol=1e-9)


@pytest.mark.parametrize("name", NAMED_MODELS)
def test_named_models_reach_the_mantle(name):
    assert 7.7 < greens.load_model(name).nodes[-1, 1] < 8.4


def test_head_wave_and_direct_wave_match_their_formulas():
    model = greens.Model.from_layers([[30, 6, 3.5, 2.7, 500, 500], [0, 8, 4.6, 3.3, 500, 500]])
    rays = greens.first_arrivals(model, 10, [0, 40, 300])
    head = 300 / 8 + 50 * np.sqrt(1 / 36 - 1 / 64)
    np.testing.assert_allclose(rays.p_time_s[0], [10 / 6, np.hypot(40, 10) / 6, head], rtol=1e-6)
    angles = [180, 180 - np.degrees(np.arctan(4)), np.degrees(np.arcsin(6 / 8))]
    np.testing.assert_allclose(rays.p_takeoff_deg[0], angles, atol=0.02)


@pytest.mark.parametrize("file", ["prem.nd", "ak135.tvel"])
def test_whole_earth_files_give_taups_times(file):
    model = greens.load_model(TAUP / file)
    assert model.spherical
    taup = obspy.taup.TauPyModel(Path(file).stem)
    for degrees in (1, 5, 13.5):
        expected = taup.get_travel_times(12, degrees, ["ttp"])[0].time
        found = greens.first_arrivals(model, 12, 111.195 * degrees).p_time_s[0, 0]
        assert found == pytest.approx(expected, abs=0.15)


def test_love_wave_speed_matches_the_dispersion_relation():
    """One layer on a half-space: Aki and Richards (2002), eq. 7.6."""
    model = greens.Model.from_layers([[30, 6, 3.5, 2.7, 1e5, 1e5], [0, 8, 4.6, 3.3, 1e5, 1e5]])
    c = np.linspace(3.501, 4.599, 20000)
    inside, below = np.sqrt(3.5**-2 - c**-2), np.sqrt(c**-2 - 4.6**-2)
    gap = 2 * np.pi / 20 * 30 * inside - np.arctan(3.3 * 4.6**2 * below / (2.7 * 3.5**2 * inside))
    assert phase_velocities(model, 20)[1] == pytest.approx(c[np.abs(gap).argmin()], rel=0.002)


@pytest.mark.parametrize(
    "header", ["# depth vs vp rho qp qs", "Depth(km) S-vel P-vel rho Qp Qs\nkm km/s km/s g/cc - -"]
)
def test_headers_in_comments_and_above_units_are_believed(tmp_path, header):
    (path := tmp_path / "m").write_text(f"{header}\n0 3.2 5.5 2.4 600 300\n30 4.5 7.8 3 900 400\n")
    assert greens.load_model(path).nodes[-1].tolist() == [30, 7.8, 4.5, 3, 900, 400]
