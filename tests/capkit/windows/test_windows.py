"""Where windows lie, and which bands and depths are tried, before any source is fitted."""

from itertools import pairwise

import numpy as np
import pytest

from capkit.core import InputError, Settings
from capkit.windows import (
    KINDS,
    Timing,
    default_depths_km,
    default_max_distance_km,
    find_misscaled,
    infer_length_unit,
    rung,
    shifted_band,
)

PNL, RAYLEIGH, LOVE = KINDS[:3]


@pytest.mark.parametrize("km", [80, 200, 600, 1500])
def test_pnl_holds_p_and_not_s_and_the_surface_window_holds_the_rest(km):
    timing = Timing(km / 6.5, km / 3.7, km / 2.8, km)
    for kind in (PNL, RAYLEIGH, LOVE):
        start, needed, end = kind.span(timing, 1 / kind.modelled_band(km, 1)[1], 1, Settings())
        assert start < needed <= end
        if kind is PNL:
            assert start < timing.p_s < end < timing.s_s
        else:
            assert start < timing.s_s < timing.surface_end_s < end


@pytest.mark.parametrize("kind", [PNL, RAYLEIGH])
def test_longer_paths_and_longer_sources_take_longer_periods_and_more_slack(kind):
    assert kind.modelled_band(800, 1) < kind.modelled_band(100, 1)
    assert 1 / kind.modelled_band(100, 20)[1] > 2 * 20
    assert kind.slack_s(800) > kind.slack_s(100)


def test_two_steps_are_an_octave_and_the_ladder_climbs_steadily():
    assert shifted_band((0.02, 0.08), 2) == pytest.approx((0.04, 0.16))
    ladder = [rung((0.02, 0.08), step, 0.1) for step in np.arange(-2, 2.1, 0.1)]
    assert all(a[0] <= b[0] <= 1.1 * a[0] and a[1] <= b[1] <= 0.1 for a, b in pairwise(ladder))


@pytest.mark.parametrize(
    ("listed_km", "floor_km"), [(None, 0), (10, 4), (33, 0), (120, 0), (550, 0)]
)
def test_the_trial_depths_surround_the_catalogs_and_keep_out_of_the_sea(listed_km, floor_km):
    depths = default_depths_km(listed_km, floor_km, [150, 300])
    assert floor_km <= depths[0] < (listed_km or 10) < depths[-1]
    assert list(depths) == sorted(set(depths))


def test_a_sparse_network_is_followed_further_than_a_dense_one():
    assert default_max_distance_km(4, [100.0] * 20) == 500
    assert default_max_distance_km(4, [100.0, 700.0, 900.0]) >= 900


def test_a_wrong_gain_is_found_and_a_node_is_not():
    moments = {(name, component): 1.0 for name in "ABCDE" for component in "ZRT"}
    moments |= {("A", component): 100.0 for component in "ZRT"} | {("B", "T"): 0.05}
    assert set(find_misscaled(moments)) == {("A", component) for component in "ZRT"}


def test_a_unit_is_inferred_only_where_one_fits():
    assert infer_length_unit(5 + 4 / 3, 5.1) == "cm" and infer_length_unit(11, 5) == "nm"
    with pytest.raises(InputError, match="--units"):
        infer_length_unit(7.7, 5)
