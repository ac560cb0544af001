"""The chain on real records: a dense array of geophones, and pairs in counts."""

import pandas as pd
import pytest
from helpers import reference_data

import capkit
import cluster

ANGLES = ["strike", "dip", "rake"]
#: The headers' hypocenters, and SKHASH's mechanisms.
TOC2ME = pd.DataFrame(
    [
        ("20161104064824", "2016-11-04T06:48:24.68", 54.3473, -117.2398, 3.201, 25.6, 88.7, 177.8),
        ("20161125051408", "2016-11-25T05:14:08.94", 54.3467, -117.2460, 3.177, 23.6, 79.4, 174.2),
    ],
    columns=["event_id", "time", "latitude", "longitude", "depth_km", *ANGLES],
)  # fmt: skip


def test_one_event_calibrates_a_dense_array_for_the_other(tmp_path):
    folder, other = reference_data("events", "toc2me_2016"), TOC2ME[:1]
    factors = cluster.calibrate(TOC2ME[1:], folder, folder / "model", workers=1)
    stored = factors.save(tmp_path / "factors.json")
    row = cluster.invert(other.drop(columns=ANGLES), folder, stored, workers=1).table.iloc[0]
    assert capkit.kagan_angle(row[ANGLES].tolist(), other[ANGLES].iloc[0].tolist()) < 20
    assert row["n_stations"] > 69 / 2 and pd.isna(row["mw"])
    named = {each.station for each in (*factors.factors, *factors.dropped)}
    assert len(named) == 69


def test_a_wrong_mechanism_calibrates_nothing():
    folder = reference_data("events", "toc2me_2016")
    wrong = TOC2ME[1:].assign(strike=70.0)
    with pytest.raises(capkit.NoSolutionError, match="contradict its mechanism"):
        cluster.calibrate(wrong, folder, folder / "model", band=(8, 32), workers=1)


def test_borehole_repeaters_get_a_bound_and_no_duration():
    folder = reference_data("pairs", "parkfield_repeaters")
    table = cluster.measure_durations(
        folder / "events.csv", folder, "socal", stations=folder / "stations.csv", workers=1
    ).table
    assert table["duration_s"].isna().all() and (table["n_stations"] >= 8).all()
    assert 0.01 < table["duration_high_s"][0] < 0.1
