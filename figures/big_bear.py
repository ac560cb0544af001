"""The cluster chain on a synthetic sequence like Big Bear 2003, and on the real data at hand."""

import tempfile
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from harness import OUTPUT, QUICK, image, publish, recordings, require

import capkit
import cluster
from capkit.source import axis_angle, ray_direction, tensor_from_angles
from cluster.p_waves import axis_errors
from cluster.plots import plot_factors, plot_scaling, plot_stress, plot_subsets
from data_samples.bigbear import bigbear
from data_samples.published import socal_events


def hit_rates(label, table):
    right = table["angle"] <= 20
    shares = (table["angle"] <= table["angle_90_deg"], table["probability"], right)
    return (
        label, len(table), *(f"{share.mean():.0%}" for share in shares), table["accepted"].sum(),
        (right & table["accepted"]).sum(),
    )  # fmt: skip


published = pd.DataFrame(socal_events())
scaling, stress = cluster.fit_scaling(published), cluster.invert_stress(published)
north = axis_angle(
    ray_direction(90 - stress.sigma1_plunge_deg, stress.sigma1_trend_deg), np.eye(3)[0]
)
publish(
    "table_a1",
    ("From Table A.1", "capkit", "Tan (2006)"),
    [
        ("Slope of log M0 against ML", f"{scaling.slope:.2f} ± {scaling.slope_error:.2f}", "1.13"),
        ("Above ML 4.5", f"{scaling.above.slope:.2f} ± {scaling.above.slope_error:.2f}", "1.57"),
        (
            "σ1: trend, plunge",
            f"{stress.sigma1_trend_deg:.0f}°, {stress.sigma1_plunge_deg:.0f}° ({north:.0f}° from "
            "north)",
            "not given",
        ),
    ],
)
require(abs(scaling.slope - 1.13) <= 0.1, "the slope of log M0 is within 0.1 of Tan's")
plot_scaling(scaling, OUTPUT / "scaling.png")
plot_stress(stress, OUTPUT / "stress.png")

if not QUICK:
    scratch = tempfile.TemporaryDirectory()
    folder = Path(scratch.name)
    bigbear(folder, seed=7)  # not the example's sequence, on which the defaults were tried
    reading = {"data": folder / "records", "stations": folder / "stations.csv", "units": "nm/s"}
    factors = cluster.calibrate(folder / "solutions.csv", model="socal_smooth", **reading)
    truth, small = (
        pd.read_csv(folder / f"{name}.csv")[8:].reset_index() for name in ("truth", "catalog")
    )
    tensors, rows = tensor_from_angles(truth["strike"], truth["dip"], truth["rake"]), []
    for label, settings in (
        ("Without the factors", {"amplification": False}),
        ("With the factors (the default)", {}),
        ("With `--refine`", {"refine": True}),
    ):
        found = cluster.invert(small, factors=factors, **reading, **settings)
        table = found.table
        used = (table["n_stations"] >= 15).fillna(False).to_numpy(bool)
        solved = tensor_from_angles(*table.loc[used, ["strike", "dip", "rake"]].to_numpy().T)
        errors, angles = (
            axis_errors(solved, tensors[used]).max(axis=1),
            capkit.kagan_angle(solved, tensors[used]),
        )
        require(
            np.median(errors) <= (12 if "amplification" in settings else 6),
            "the axes are near the truth",
        )
        bias = (table["mw"] - truth["mw"])[used]
        rows.append(
            (
                label,
                used.sum(),
                f"{100 * np.mean(errors <= 15):.0f}%",
                f"{np.median(errors):.1f}°",
                f"{100 * np.mean(angles <= table['angle_90_deg'][used]):.0f}%",
                f"{bias.mean():+.2f} ± {bias.std():.2f}",
                f"{table['variance_reduction'].median():.0f}%",
            )
        )
    publish(
        "big_bear",
        (
            "80 events of M2-3",
            "With 15 stations",
            "P and T within 15°",
            "Median error",
            "Inside the 90% radius",
            "Mw error",
            "Fit",
        ),
        rows,
    )
    print(found.refinement)
    name = table["event_id"][table["n_stations"].idxmax()]
    plot_subsets(found._fit(name), found.subset_test(name), image("subsets"))
    plot_factors(factors, OUTPUT / "factors.png")

    catalog, known = (pd.read_csv(folder / f"{name}.csv") for name in ("catalog", "truth"))
    table = cluster.measure_durations(catalog, model="socal_smooth", **reading).table
    ratio, rows = table["duration_s"] / known["duration_s"], []
    held = ~(known["duration_s"] < table["duration_low_s"]) & (
        known["duration_s"] <= table["duration_high_s"]
    )
    for label, own in (("M3.5-4.2", known.index < 8), ("M2-3", known.index >= 8)):
        got, bound = own & ratio.notna(), own & ratio.isna() & table["duration_high_s"].notna()
        middle = "{:.2f} ({:.2f}-{:.2f})".format(*ratio[got].quantile([0.5, 0.1, 0.9]))
        rows.append(
            (label, own.sum(), got.sum(), middle, held[got].sum(), bound.sum(), held[bound].sum())
        )
    titles = (
        "Size", "Events", "Measured", "Over the truth: median (10-90%)", "Truth in the range",
        "Upper bounds", "Truth under the bound",
    )  # fmt: skip
    publish("big_bear_durations", titles, rows)

    # Only the error of 4 km in depth is one that the posterior allows for.
    rng, names = np.random.default_rng(0), sorted({factor.station for factor in factors.factors})
    around = list(
        dict.fromkeys(f.station for f in sorted(factors.factors, key=lambda f: f.azimuth_deg))
    )
    flipped = folder / "flipped"
    flipped.mkdir()
    wrong = rng.choice(names, len(names) // 8, replace=False)
    for name in small["event_id"]:
        stream = obspy.read(str(folder / "records" / f"{name}.mseed"))
        for trace in stream:
            trace.data *= -1 if trace.id.rsplit(".", 2)[0] in wrong else 1
        stream.write(str(flipped / f"{name}.mseed"))
    trials = {
        "None": {},
        "An eighth of the sensors reversed since calibration": {"data": flipped},
        "Catalog depths 4 km too deep": {"catalog": small.assign(depth_km=small["depth_km"] + 4)},
        "Origin times 5 s late, so that coda is fitted": {
            "catalog": small.assign(time=pd.to_datetime(small["time"]) + pd.Timedelta(seconds=5))
        },
        "Catalog depths 10 km too deep, beyond the search": {
            "catalog": small.assign(depth_km=small["depth_km"] + 10)
        },
        "Epicenters 4 km too far north": {
            "catalog": small.assign(latitude=small["latitude"] + 4 / 111.2)
        },
    }
    rows = []
    for label, change in trials.items():
        scores = []
        for part, use in enumerate(
            (None, rng.choice(names, 15, replace=False), rng.choice(names, 8, replace=False),
             np.roll(around, rng.integers(len(around)))[:12])
        ):  # fmt: skip
            how = reading | {"factors": factors} | change
            events = how.pop("catalog", small)[part::4]
            table = cluster.invert(events, use=None if use is None else list(use), **how).table
            kept = (table["status"] == "solved").to_numpy()
            angles = capkit.kagan_angle(
                tensor_from_angles(*table.loc[kept, ["strike", "dip", "rake"]].to_numpy().T),
                tensors[part::4][kept],
            )
            scores.append(table[kept].assign(angle=angles))
        rows.append(hit_rates(label, pd.concat(scores)))
    titles = (
        "Error added", "Solved", "Inside the 90% radius", "Mean probability", "Within 20°",
        "Accepted", "Of those, within 20°",
    )  # fmt: skip
    publish("big_bear_trust", titles, rows)

anchorage = recordings("events", "anchorage_2009")
event = capkit.read_event_data(anchorage, units="cm/s", weights=anchorage / "weight.dat")
result = capkit.invert(event, "scak")
columns = ("latitude", "longitude", "depth_km", "strike", "dip", "rake", "mw")
solution = pd.DataFrame(
    [{"time": result.origin_time} | {name: getattr(result, name) for name in columns}]
)
factors = cluster.calibrate(
    solution,
    anchorage,
    "scak",
    units="cm/s",
    min_events=1,
    min_correlation=0.8,
    max_distance_km=130,
)
plot_factors(factors, image("anchorage_factors"))
publish(
    "anchorage_factors",
    ("Component", "Stations", "Least", "Median", "Greatest"),
    [
        (component, len(own), *(f"{value:.2f}" for value in own["factor"].quantile([0, 0.5, 1])))
        for component, own in factors.to_frame().groupby("component")
    ],
)
require(0.5 <= factors.to_frame()["factor"].median() <= 2, "the usual factor is within 2 of 1")
