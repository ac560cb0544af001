import numpy as np
import pandas as pd
import pytest
from helpers import run
from obspy.core import event as qml

import cluster
from capkit import InputError, Mechanism
from capkit.source import angles_from_vectors, axis_angle, ray_direction
from cluster.terms import event_and_station_terms
from data_samples.published import socal_events


def slips(rng, axes, shape, count=80, noise_deg=10, least_coulomb=0.9):
    """Faults near failure that slip along their shear traction, with noisy angles."""
    stress = axes.T @ np.diag([-1, 1 - 2 * shape, 1]) @ axes
    normals = rng.standard_normal((20 * count, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    tension = ((normals @ stress) * normals).sum(axis=1)
    shear = normals @ stress - normals * tension[:, None]
    size = np.linalg.norm(shear, axis=1)
    angles = angles_from_vectors(normals, shear / size[:, None])[
        size + 0.6 * tension > least_coulomb
    ][:count]
    angles += rng.normal(0, noise_deg, angles.shape)
    angles[:, 1] = angles[:, 1].clip(0, 90)
    angles[:, 0] %= 360
    return pd.DataFrame(angles, columns=Mechanism._fields)


def axis(stress, n):
    values = stress.to_dict()
    return ray_direction(90 - values[f"sigma{n}_plunge_deg"], values[f"sigma{n}_trend_deg"])


@pytest.mark.parametrize("seed", range(5))
def test_known_stress_is_recovered_from_noisy_slips_on_unknown_planes(seed):
    rng = np.random.default_rng(seed)
    axes, shape = np.linalg.qr(rng.standard_normal((3, 3)))[0], rng.uniform(0.3, 0.7)
    table = slips(rng, axes, shape)
    swapped = rng.random(len(table)) < 0.5
    table[swapped] = [Mechanism(*row).auxiliary() for row in table[swapped].to_numpy()]
    found = cluster.invert_stress(table, bootstrap=100)
    assert axis_angle(axis(found, 1), axes[0]) < 10
    assert axis_angle(axis(found, 3), axes[2]) < 10
    assert found.shape_ratio == pytest.approx(shape, abs=0.2)
    assert np.mean(found.auxiliary_chosen == swapped) > 0.6


def test_listed_planes_are_believed():
    table = slips(np.random.default_rng(0), np.eye(3), 0.5, noise_deg=0)
    assert cluster.invert_stress(table, planes="listed").misfit_deg < 5
    assert not any(cluster.invert_stress(table.assign(plane_known=True)).auxiliary_chosen)


def test_identical_mechanisms_are_warned_of():
    table = pd.DataFrame([(10, 80, 5)] * 30, columns=Mechanism._fields)
    assert "nearly alike" in " ".join(cluster.invert_stress(table, bootstrap=20).warnings)


def test_table_a1_gives_the_thesis_slopes_and_northward_compression():
    pd.DataFrame(socal_events()).to_csv("a1.csv", index=False)
    scaling = run("cluster", "scaling", "a1.csv", "--json")
    assert (scaling["slope"], scaling["above"]["slope"]) == pytest.approx((1.16, 1.58), abs=0.01)
    stress = run("cluster", "stress", "a1.csv", "--json")
    assert abs((stress["sigma1_trend_deg"] + 90) % 180 - 90) < 25
    assert stress["sigma1_plunge_deg"] < 20
    assert cluster.Stress.load("capkit_output/stress.json").shape_ratio == stress["shape_ratio"]


def test_scaling_errors_are_those_of_least_squares():
    rng = np.random.default_rng(0)
    local = rng.uniform(2, 5, 400)
    table = pd.DataFrame(
        {"ML": local, "moment_nm": 10 ** (1.2 * local + 10 + rng.normal(0, 0.2, 400))}
    )
    found = cluster.fit_scaling(table)
    assert found.slope_error == pytest.approx(0.2 / (20 * local.std()), rel=0.1)
    assert abs(found.slope - 1.2) < 3 * found.slope_error
    assert found.bends is False


def test_too_few_rows_and_bad_cells_are_refused():
    with pytest.raises(InputError, match="needs 4"):
        cluster.invert_stress(pd.DataFrame([(1, 2, 3)], columns=Mechanism._fields))
    with pytest.raises(InputError, match="dip is 120"):
        cluster.invert_stress(pd.DataFrame([(1, 120, 3)] * 5, columns=Mechanism._fields))
    with pytest.raises(InputError, match="mw or moment_nm"):
        cluster.fit_scaling(pd.DataFrame({"magnitude": [2, 3, 4, 5]}))


def test_terms_are_separated_although_stations_miss_events():
    rows = pd.DataFrame(
        [(e, s) for e in range(6) for s in range(5) if (e + s) % 4], columns=["e", "s"]
    )
    by_event, by_station = event_and_station_terms(
        1.0 * rows["e"] + 0.1 * (rows["s"] - 2), rows["e"], rows["s"]
    )
    assert by_event.to_numpy() == pytest.approx(np.arange(6), abs=1e-3)
    assert by_station.to_numpy() == pytest.approx(0.1 * np.arange(-2, 3), abs=1e-3)


def test_moments_in_dyne_cm_are_refused():
    sizes = np.arange(2.0, 5, 0.5)
    with pytest.raises(InputError, match="dyne"):
        cluster.fit_scaling(pd.DataFrame({"ml": sizes, "moment_nm": 10 ** (1.5 * sizes + 16.1)}))


def test_stress_from_quakeml_equals_that_from_a_table():
    table = pd.DataFrame(socal_events()[:30])
    catalog = qml.Catalog()
    for row in table.itertuples():
        plane = qml.NodalPlane(float(row.strike), float(row.dip), float(row.rake))
        catalog += qml.Event(
            origins=[qml.Origin(time=row.time, latitude=34, longitude=-117)],
            focal_mechanisms=[qml.FocalMechanism(nodal_planes=qml.NodalPlanes(plane))],
        )
    catalog.write("events.xml", "QUAKEML")
    found = [cluster.invert_stress(given, bootstrap=10) for given in (table, catalog, "events.xml")]
    assert found[0] == found[1] == found[2]
