"""Force histories: synthetic slides in real noise, noise alone, an earthquake, and Barry Arm."""

import shutil
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from harness import QUICK, image, publish, recordings, require
from scipy.signal import detrend
from simulators.slides import SAMPLES, slide_event, turning_slide

import capkit
from capkit.landslide.spread import angles_deg, first_peak
from capkit.signal import cosine_taper
from capkit.signal.filtering import resample
from greens.models import load_model

#: Duration in s, peak in N, and start in s after the catalog's time.
SLIDES = [(30, 2e10, 0), (60, 1e11, -55), (60, 1e11, 55), (60, 2e10, 20), (100, 3e11, -30),
          (100, 5e10, 0), (150, 1e12, 10)]  # fmt: skip


def real_noise():
    """What distant stations recorded before the P wave of an earthquake in Chile, in m/s."""
    folder = recordings("events", "chile_2010")
    event = capkit.read_event_data(
        folder / "records", event=folder / "event.csv", stations=folder / "responses"
    )
    # Beyond 7,400 km P takes over 630 s.
    far = [s.records for s in event.stations if s.distance_km > 7400 and len(s.records) == 3]
    far = [own for own in far if all(r.start_s < 620 - SAMPLES + 5 for r in own.values())]
    traces = [[resample(own[c].data, own[c].dt, 0, 1.0, SAMPLES) for c in "ZRT"] for own in far]
    print(f"Noise from {len(traces)} stations")
    return detrend(traces) * cosine_taper(SAMPLES, 20, 20)


def band(result):
    return "{:.0f}-{:.0f}".format(*(1 / hz for hz in reversed(result.kinds[0].band)))


def synthetic_rows(noise):
    rng, count = np.random.default_rng(0), min(len(noise), 8)
    for duration, peak, start in SLIDES:

        def force(time, duration=duration, peak=peak, start=start):
            return turning_slide(time - start, duration, peak)

        azimuths = (np.arange(count) + rng.uniform(-0.4, 0.4, count)) * 360 / count
        paths = list(zip(rng.permutation(np.linspace(50, 250, count)), azimuths, strict=True))
        event = slide_event(force, load_model("cus"), paths, rng.permutation(noise)[:count])
        result = capkit.invert(event, "socal", source="force")
        history, time = result.force_history, np.arange(-200.0, 300.0)
        found = np.array([np.interp(time, history.time_s, row) for row in history.force_ned])
        true, at_samples = force(time), force(np.array(history.time_s))
        held = (history.low_ned <= at_samples) & (at_samples <= history.high_ned)
        yield (
            f"{duration} s, {peak:.0e} N, from {start:+d} s",
            band(result),
            f"{history.duration_s:.0f} s from {history.start_s:+.0f} s",
            f"{np.corrcoef(found.ravel(), true.ravel())[0, 1]:.2f}",
            f"{np.linalg.norm(result.force_ned) / np.linalg.norm(first_peak(true)):.2f}",
            f"{angles_deg(np.array(result.force_ned), first_peak(true)):.0f}° "
            f"({result.uncertainty.angle_deg:.0f}°)",
            f"{held[:, at_samples.any(axis=0)].mean():.0%}",
            result.quality,
        )


def later(event, seconds):
    """With a catalog time that is this much later."""
    stations = [
        replace(
            s, records={c: replace(r, start_s=r.start_s - seconds) for c, r in s.records.items()}
        )
        for s in event.stations
    ]
    origin = replace(event.origin, time=event.origin.time + timedelta(seconds=seconds))
    return replace(event, origin=origin, stations=tuple(stations))


def real_row(name, result):
    north, east, down = result.force_ned
    size = np.linalg.norm(result.force_ned)
    return (
        name,
        len(result.stations),
        band(result),
        f"{result.variance_reduction:.0f}%",
        f"{result.origin_time:%H:%M:%S}, {result.force_history.duration_s:.0f} s",
        f"{size:.1e}",
        f"{np.degrees(np.arctan2(east, north)) % 360:.0f}°, "
        f"{np.degrees(np.arcsin(down / size)):.0f}° ({result.uncertainty.angle_deg:.0f}°)",
        result.quality,
    )


def main():
    folder = recordings("events", "barry_arm_2021")
    event, model = capkit.read_event_data(folder / "records", units="m/s"), folder / "model"
    result = capkit.invert(event, model, source="force", ensemble=not QUICK)
    require(result.variance_reduction >= 65, "a force explains 65% of Barry Arm's records")
    rows = [real_row("Barry Arm, its own model", result)]
    if not QUICK:
        with tempfile.TemporaryDirectory() as scratch:
            result.plot(scratch)
            shutil.copy(Path(scratch) / "force_history.png", image("force_history"))
        rows.append(real_row("with no model given", capkit.invert(event, source="force")))
        for seconds in (-60, 60):
            moved = capkit.invert(later(event, seconds), model, source="force")
            rows.append(real_row(f"with the catalog's time {seconds:+d} s off", moved))
        noise = real_noise()
        titles = ["Synthetic slide", "Periods, s", "Span found", "Correlation", "Peak / true",
                  "Direction off (90% radius)", "Samples in the interval", "Grade"]  # fmt: skip
        publish("landslide-synthetic", titles, synthetic_rows(noise))
        paths = [(60.0 + 25 * i, 137.0 * i % 360) for i in range(min(len(noise), 8))]
        quiet = slide_event(lambda t: np.zeros((3, len(t))), load_model("cus"), paths, noise[:8])
        rows.append(
            real_row("no event: noise alone", capkit.invert(quiet, "socal", source="force"))
        )
        quake = capkit.read_event_data(recordings("events", "ridgecrest_2019"), units="m/s")
        found = capkit.invert(quake, "socal", source="force")
        require(found.quality in "CD", "an earthquake does not pass for a slide")
        rows.append(real_row("no slide: a Ridgecrest earthquake", found))
    titles = ["Records", "Stations", "Periods, s", "Variance reduction", "Start and duration",
              "First peak, N", "Azimuth, plunge (90% radius)", "Grade"]  # fmt: skip
    publish("landslide-real", titles, rows)


if __name__ == "__main__":
    main()
