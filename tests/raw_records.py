"""The usual synthetic event as a data centre would send it: counts, with StationXML."""

from pathlib import Path

import numpy as np
import obspy
from helpers import ORIGIN, relative_error, usual_records
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

import capkit
from capkit.signal import bandpass

SENSORS = {  # zeros, poles, counts per unit at 1 Hz, units
    "H": ([0j, 0j], [-0.037 + 0.037j, -0.037 - 0.037j], 6e8, "M/S"),
    "N": ([], [-900 + 0j], 4e8, "M/S**2"),
}
ZNE = {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}


def raw_station(zrt, orientations=ZNE, code="BH", location="", gain=1.0, start=None, end=None):
    """Traces in counts and their channels, for sensors at (azimuth, dip)."""
    z, r, t = zrt
    zeros, poles, counts, units = SENSORS[code[1]]
    s = 2j * np.pi * np.append(np.fft.rfftfreq(8 * len(z), z.stats.delta), 1.0)[:, None]
    shape = np.prod(s - np.array(zeros), axis=1) / np.prod(s - np.array(poles), axis=1)
    transfer = (gain * counts * shape / abs(shape[-1]) * (s[:, 0] if code[1] == "N" else 1))[:-1]
    response = Response.from_paz(
        zeros,
        poles,
        gain * counts,
        input_units=units,
        output_units="COUNTS",
        normalization_factor=1 / abs(shape[-1]),
    )
    header, traces, channels = z.stats.sac, obspy.Stream(), []
    for letter, (azimuth, dip) in orientations.items():
        turn, down = np.radians(azimuth - header.baz - 180), np.radians(dip)
        motion = (
            np.cos(down) * (np.cos(turn) * r.data + np.sin(turn) * t.data) - np.sin(down) * z.data
        )
        data = np.fft.irfft(np.fft.rfft(motion, 8 * len(z)) * transfer)[: len(z)]
        stats = {key: z.stats[key] for key in ("network", "station", "starttime", "delta")}
        traces += obspy.Trace(
            np.rint(data + 300).astype(np.int32),
            stats | {"channel": code + letter, "location": location},
        )
        channels.append(
            Channel(
                code + letter,
                location,
                header.stla,
                header.stlo,
                0,
                0,
                azimuth=azimuth,
                dip=dip,
                response=response,
                start_date=start,
                end_date=end,
            )
        )
    return traces, channels


def raw_event(records=None, **special):
    """`special` maps a station's code to a list of options of `raw_station`."""
    records, stream, stations = records or usual_records(), obspy.Stream(), []
    for code in sorted({trace.stats.station for trace in records}):
        zrt = records.select(station=code)
        stations.append(Station(code, zrt[0].stats.sac.stla, zrt[0].stats.sac.stlo, 0))
        for options in special.get(code, [{}]):
            traces, channels = raw_station(zrt, **options)
            stations[-1].channels += channels
            if options.get("end") is None or options["end"] > obspy.UTCDateTime(ORIGIN.time):
                stream += traces
    return stream, Inventory([Network("SY", stations)], source="capkit tests")


def motion(event, name="SY.S01", components="ZRT"):
    records = next(station for station in event.stations if station.name == name).records
    return np.array(
        [
            bandpass(r.data, r.dt, (0.02, 0.3), 1 - r.derivative).cut(-r.start_s, 0.5, 200)
            for r in map(records.get, components)
        ]
    )


def assert_clean(event, tolerance=0.02, **which):
    assert (
        relative_error(
            motion(event, **which), motion(capkit.read_event_data(usual_records()), **which)
        )
        < tolerance
    )


def read_raw(stream, inventory):
    Path("raw").mkdir(exist_ok=True)
    stream.write("raw/records.mseed", "MSEED")
    inventory.write("raw/stations.xml", "STATIONXML")
    return capkit.read_event_data("raw", event=ORIGIN)


def codes(remarks):
    return {getattr(each, "reason", each).code for each in remarks}


def one_station(*sensors, **options):
    """S01 alone, with the sensors that these options of `raw_station` describe."""
    return raw_event(usual_records().select(station="S01"), S01=list(sensors) or [options])


def read(stream, stations, **options):
    return capkit.read_event_data(stream, event=ORIGIN, stations=stations, **options)
