"""Direct waves: how often the intervals hold on synthetic microearthquakes, and real events."""

import time
from dataclasses import replace

import numpy as np
from harness import QUICK, image, publish, recordings, require
from simulators.microearthquakes import BASIN, microearthquake, true_ground

import capkit
from capkit.io import read_catalog
from capkit.plots.first_motions import plot_first_motions
from greens import Model

SEED, EVENTS = 1, 2 if QUICK else 100  # the defaults were set with another seed
DECIMATED = "Three components, decimated from 100 to 25 Hz"
CASES = {
    "Three components, m/s": {},
    "Verticals alone, m/s": {"components": "Z"},
    "Three components, counts of 10 Hz geophones": {"geophone_hz": 10.0},
    DECIMATED: {},
}
SKHASH = {"20161104064824": (25.6, 88.7, 177.8), "20161125051408": (23.6, 79.4, 174.2)}


def share(hits):
    return f"{np.mean(hits):.0%} of {len(hits)}" if len(hits) else ""


def synthetic_rows(rng):
    for case, options in CASES.items():
        scores, sizes = [], []
        for _ in range(EVENTS):
            made = microearthquake(true_ground(rng), rng, rng.integers(10, 21), **options)
            records = made.records.decimate(4) if case == DECIMATED else made.records
            event = capkit.read_event_data(records, event=made.listed)
            try:
                result = capkit.invert(event, Model.from_layers(BASIN))
            except (capkit.InputError, capkit.NoSolutionError):
                continue
            if not result.direct:
                continue
            angle = float(capkit.kagan_angle(result.mechanism, made.tensor))
            right = angle <= 20 and (result.mw is None or abs(result.mw - made.mw) <= 0.2)
            scores.append((angle, result.uncertainty.angle_deg, result.quality < "C", right))
            if result.mw is not None:
                low, high = result.uncertainty.mw
                sizes.append((result.mw - made.mw, low <= made.mw <= high))
        angles, radii, good, right = np.reshape(scores, (-1, 4)).T
        require(not len(angles) or np.median(angles) <= 20, "the usual error is at most 20°")
        errors, held = np.reshape(sizes, (-1, 2)).T
        yield (
            case, f"{len(angles)} of {EVENTS}", f"{np.median(angles):.0f}°",
            f"{np.median(radii):.0f}°", f"{np.mean(angles <= radii):.0%}", share(right[good > 0]),
            f"{errors.mean():+.2f} ± {errors.std():.2f}" if sizes else "", share(held),
        )  # fmt: skip


def turned_over(station):
    """As cmpinc = 180 would."""
    vertical = replace(station.records["Z"], data=-station.records["Z"].data)
    return replace(station, records={"Z": vertical}, may_point_down=False)


def real_rows():
    folder = recordings("events", "toc2me_2016")
    for name, reference in list(SKHASH.items())[: 1 if QUICK else 2]:
        event = capkit.read_event_data(folder / name)
        down = replace(event, stations=tuple(map(turned_over, event.stations)))
        alone = replace(down, stations=tuple(replace(s, unoriented={}) for s in down.stations))
        unpicked = replace(down, stations=tuple(replace(s, markers_s={}) for s in down.stations))
        runs = {
            "Verticals stated to point down": (down, folder / "model"),
            "The files as they are": (event, folder / "model"),
            "Down, no model": (down, None),
            "Down, verticals alone": (alone, folder / "model"),
            "Down, no picks": (unpicked, folder / "model"),
        }
        for case, arguments in list(runs.items())[: 1 if QUICK else None]:
            result, cells = row(f"ToC2ME {name[:8]}", case, reference, *arguments)
            yield cells
            if arguments[0] is down and arguments[1] and name == min(SKHASH):
                plot_first_motions(result, image("first_motions"))


def regional_row():
    """An M4.8 in counts, against the published 34/88/175."""
    folder = recordings("pairs", "buan_2024")
    origin = read_catalog(folder / "events.csv")[0].origin
    event = capkit.read_event_data(
        folder / "target", event=origin, stations=folder / "stations.csv"
    )
    return row("Buan 2024", "Regional counts, no model", (34, 88, 175), event, None)[1]


def row(name, case, reference, event, model):
    start = time.process_time()
    result = capkit.invert(event, model)
    seconds, radius = time.process_time() - start, result.uncertainty.angle_deg
    angle = capkit.kagan_angle(result.mechanism, reference)
    require(angle <= 30 or result.quality in "CD", f"no grade A or B is wrong: {name}, {case}")
    cells = result.mechanism, f"{angle:.0f}°", f"{radius:.0f}°", result.quality, f"{seconds:.1f}"
    return result, (name, case, *cells)


if __name__ == "__main__":
    rng = np.random.default_rng(SEED)
    titles = ["Records", "Solved", "Median error", "Median radius", "Radius holds"]
    titles += ["Right at grade A or B", "Error of Mw", "Mw's interval holds"]
    publish("microearthquakes", titles, synthetic_rows(rng))
    titles = ["Event", "Run", "Mechanism", "From the reference", "Radius", "Grade", "CPU (s)"]
    publish("direct_real", titles, [*real_rows(), *([] if QUICK else [regional_row()])])
