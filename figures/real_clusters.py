"""The cluster chain on real records in counts: calibration, mechanisms and durations."""

import pandas as pd
from harness import OUTPUT, QUICK, image, publish, recordings, require

import capkit
import cluster
from cluster.plots import plot_p_fits

ANGLES = ["strike", "dip", "rake"]
SKHASH = {"20161104064824": (25.6, 88.7, 177.8), "20161125051408": (23.6, 79.4, 174.2)}
ARRAY = recordings("events", "toc2me_2016")


def listed(name):
    origin = capkit.read_event_data(ARRAY / name).origin
    fields = ("time", "latitude", "longitude", "depth_km", "magnitude")
    known = {"event_id": name} | {field: getattr(origin, field) for field in fields}
    return known | dict(zip(ANGLES, SKHASH[name], strict=True))


def chain(known, other, turn_deg=0, sink_km=0):
    """`turn_deg` is added to the calibrating event's strike, and `sink_km` to the other's depth."""
    fault = f"Strike {turn_deg}° off" if turn_deg else ""
    if sink_km:
        fault = f"Depth {sink_km:+g} km off"
    head = known["event_id"][:8], fault or "None"
    other = other | {"depth_km": other["depth_km"] + sink_km}
    solution = pd.DataFrame([known | {"strike": known["strike"] + turn_deg}])
    try:
        factors = cluster.calibrate(solution, ARRAY, ARRAY / "model", workers=1)
    except capkit.NoSolutionError:
        return *head, "", "", "", "refused", "", "", ""
    found = cluster.invert(pd.DataFrame([other]).drop(columns=ANGLES), ARRAY, factors, workers=1)
    row = found.table.iloc[0]
    if not fault and known["event_id"] == min(SKHASH) and not QUICK:
        plot_p_fits(found._fit(other["event_id"]), image("array_fits"), with_mw=False)
        factors.plot(OUTPUT)
    angle = capkit.kagan_angle(row[ANGLES].tolist(), SKHASH[other["event_id"]])
    require(angle <= 20 or (fault and not row["accepted"]), "the other event is within 20°")
    return (
        *head, "{:g}-{:g} Hz".format(*factors.band), row["n_stations"], row["n_polarities"],
        "{:.0f}/{:.0f}/{:.0f}".format(*row[ANGLES]), f"{angle:.0f}°", f"{row['angle_90_deg']:.0f}°",
        "yes" if row["accepted"] else "no",
    )  # fmt: skip


def durations(label, catalog, folder, model, **reading):
    found = cluster.measure_durations(catalog, folder, model, workers=1, **reading)
    for row in found.table.itertuples():
        if row.duration_s > 0:
            answer = f"{row.duration_s:.2f} s ({row.duration_low_s:.2f}-{row.duration_high_s:.2f})"
        else:
            answer = f"under {row.duration_high_s:.2g} s" if row.duration_high_s > 0 else row.reason
        size = "" if pd.isna(row.magnitude) else f"{row.magnitude:.1f}"
        yield label, row.event_id, size, row.n_stations, answer


def duration_rows(events):
    for name in ("parkfield_repeaters", "anza_2013", "buan_2024", "geysers_repeaters"):
        folder = recordings("pairs", name)
        tables = {key: folder / f"{key}.csv" for key in ("stations", "picks")}
        given = {key: path for key, path in tables.items() if path.exists()}
        model = next(folder.glob("*.tvel"), "socal")
        yield from durations(name, folder / "events.csv", folder, model, **given)
        if QUICK:
            return
    yield from durations("toc2me_2016", pd.DataFrame(events), ARRAY, ARRAY / "model")


events = [listed(name) for name in SKHASH]
trials = [(*pair, turn) for turn in (0, 10, 25) for pair in (events, events[::-1])]
trials += [(*pair, 0, sink) for sink in (-1, 1) for pair in (events, events[::-1])]
titles = (
    "Calibrated on", "Error added", "Band", "Stations of 69", "With polarity", "The other event",
    "From SKHASH", "90% radius", "Accepted",
)  # fmt: skip
publish("array_chain", titles, [chain(*trial) for trial in (trials[1:2] if QUICK else trials)])
titles = "Records", "Event", "Magnitude", "Stations", "Duration (range)"
publish("real_durations", titles, list(duration_rows(events)))
