"""How often the 90% intervals hold the truth under errors that capkit does not assume.

The records are synthetic and the noise is real: it is what stations recorded before two events.
Then a distant earthquake's surface waves are laid over real records of small events.
"""

from dataclasses import replace

import numpy as np
import obspy
from harness import QUICK, known_events, on_all_cores, publish, recordings, require, score

import capkit
from capkit.core import destination
from capkit.signal import bandpass, cosine_taper, resample
from capkit.source import moment_from_magnitude, random_sources, to_use
from capkit.testing import ring_of_stations, synthetic_records
from greens.models import global_crust, perturbed

EVENTS = known_events()
QUIET = [
    station.records
    for name in ("kambarata_2009", "missouri_2021")
    for station in EVENTS[name].read().stations
    if len(station.records) == 3
]
# Regions of rapid change: the Alps, Japan, California, the Andes, the Zagros and Tibet's edge.
PLACES = [(46, 10), (36, 138), (37, -120), (-20, -68), (31, 51), (31, 103)]


def with_real_noise(event, rng):
    """The quiet 240 s before an event, mirrored to any length. Sites differ in gain too."""
    stations = []
    for station in event.stations:
        quiet, gain, records = QUIET[rng.integers(len(QUIET))], np.exp(rng.normal(0, 0.2)), {}
        for component, record in station.records.items():
            source, count = quiet[component], len(record.data)
            noise = resample(source.data, source.dt, 30.0, record.dt, int(240 / record.dt))
            noise = np.pad(noise, (0, count), "symmetric")[:count] * cosine_taper(count, 40, 40)
            records[component] = replace(record, data=gain * record.data + noise)
        stations.append(replace(station, records=records))
    return replace(event, stations=tuple(stations))


def judged(stream, origin, model, tensor, mw, rng):
    listed = replace(origin, depth_km=max(origin.depth_km + rng.normal(0, 4), 1))
    event = with_real_noise(capkit.read_event_data(stream, event=listed, units="m/s"), rng)
    result = capkit.invert(event, model)
    found = score(result, tensor, origin.depth_km, mw)
    return (
        *found.held_exactly,
        found.angle_deg,
        result.uncertainty.angle_deg,
        result.quality in "AB" and found.wrong,
    )


def in_three_dimensions(seed):
    """A random source and some of twenty stations, in SPECFEM3D's southern Alaska."""
    rng, folder = (
        np.random.default_rng(seed),
        recordings("events", "anchorage_2009_3d", "greens", "33"),
    )
    tensor, mw = random_sources("dc", 1, rng)[0], rng.uniform(4.2, 5.2)
    names = sorted({path.name.rsplit(".", 3)[0] for path in folder.iterdir()})
    elements, stream = to_use(tensor * moment_from_magnitude(mw)), obspy.Stream()
    for name in rng.choice(names, rng.integers(4, 13), replace=False):
        for component in "ZRT":
            terms = [
                obspy.read(
                    str(folder / f"{name}.{component}.M{term}.sac"),
                    "SAC",
                    round_sampling_interval=False,
                )[0]
                for term in ("rr", "tt", "pp", "rt", "rp", "tp")
            ]
            trace = terms[0]
            trace.data, trace.stats.calib = elements @ [term.data for term in terms], 1.0
            trace.differentiate().trim(trace.stats.starttime - 100, pad=True, fill_value=0.0)
            trace.stats.sac.idep = 7
            stream += trace
    origin = replace(EVENTS["anchorage_2009"].read().origin, magnitude=mw)
    origin = replace(origin, time=origin.time.replace(microsecond=0))
    return judged(stream, origin, "scak" if seed % 2 else None, tensor, mw, rng)


def in_different_crusts(seed):
    """Each path has the crust at its far end, perturbed; the inversion has the generic one."""
    rng = np.random.default_rng(seed)
    place = destination(PLACES[seed % len(PLACES)], rng.uniform(0, 360), 50)
    tensor, mw = random_sources("dc", 1, rng)[0], rng.uniform(4.0, 5.2)
    origin = replace(EVENTS["byron_2019"].read().origin, depth_km=rng.uniform(5, 22), magnitude=mw)
    origin = replace(origin, latitude=place[0], longitude=place[1])
    stations = ring_of_stations(place, 12, (60, 300), rng)
    stations = {
        name: stations[name] for name in rng.choice(list(stations), rng.integers(3, 11), False)
    }

    def crust(name):
        layers = global_crust([place, stations[name]])
        return perturbed(layers if layers.solid_top_km == 0 else global_crust([place]), rng, 0.03)

    stream = synthetic_records(
        origin, tensor * moment_from_magnitude(mw), stations, crust, rng, noise=0, dt=0.5
    )
    return judged(stream, origin, "generic", tensor, mw, rng)


rows = []
for label, trial in (
    ("SPECFEM3D", in_three_dimensions),
    ("A crust for each path", in_different_crusts),
):
    outcomes = np.array(on_all_cores(trial, range(1 if QUICK else 40)))
    require(outcomes[:, :3].mean() >= 0.8, "four in five intervals hold")
    shares = (f"{share:.0%}" for share in outcomes[:, :3].mean(axis=0))
    angles = (f"{angle:.0f}°" for angle in np.median(outcomes[:, 3:5], axis=0))
    rows.append((label, len(outcomes), *shares, *angles, int(outcomes[:, 5].sum())))
titles = "Mechanism", "Depth", "Mw", "Median error", "Median radius", "Badly wrong at A or B"
publish("coverage", ("True Earth", "Trials", *titles), rows)


def under_a_distant_earthquake(name):
    """Chile's surface waves at Martinique, thirty times as large at 20 s as the usual record."""
    known, far = (
        EVENTS[name],
        obspy.read(str(recordings("events", "chile_2010", "records", "G.FDF.mseed"))),
    )

    # Magnified, this station's own microseisms would be a storm.
    far.detrend().filter("bandpass", freqmin=0.01, freqmax=0.06, corners=10, zerophase=True)

    def at_20_s(data, dt):
        return np.abs(bandpass(data, dt, (0.04, 0.0625)).data).max()

    event, stations = known.read(), []
    own = np.median([at_20_s(r.data, r.dt) for s in event.stations for r in s.records.values()])
    for i, station in enumerate(event.stations):
        records = {}
        for (component, r), trace in zip(station.records.items(), far, strict=False):
            waves = resample(
                1.0 * trace.data, trace.stats.delta, 850 + 5 * i + r.start_s, r.dt, len(r.data)
            )
            waves *= cosine_taper(len(waves), round(10 / r.dt), round(5 / r.dt))
            records[component] = replace(r, data=r.data + 30 * own / at_20_s(waves, r.dt) * waves)
        stations.append(replace(station, records=records))
    clean = capkit.invert(event, known.model, ensemble=False)
    result = capkit.invert(replace(event, stations=tuple(stations)), known.model)
    angle = capkit.kagan_angle(result.mechanism, clean.mechanism)
    band = "{:g}-{:g} Hz".format(*result.settings["surface_band"])
    return angle, (name, f"{angle:.0f}°", f"{result.mw - clean.mw:+.2f}", band, result.quality)


small = ["sargans_2013", "missouri_2021", "ridgecrest_2019", "byron_2019", "albstadt_2003"]
angles, rows = zip(
    *on_all_cores(under_a_distant_earthquake, small[: 1 if QUICK else None]), strict=True
)
publish("distant", ("Event", "Change of mechanism", "Change of Mw", "Surface band", "Grade"), rows)
require(max(angles) <= 25, "a distant earthquake turns no mechanism by over 25°")
