"""Real S, SS and SSS of deep earthquakes under Fiji and Bolivia, against PAC06 and PREM."""

from harness import image, publish, recordings

from upper_mantle import measure
from upper_mantle.plots import plot_section

folder, rows, fits = recordings("teleseismic"), [], []
for place in sorted(path for path in folder.iterdir() if path.is_dir()):
    pair = [
        measure(place, model, event=folder / "gcmt.ndk", units="m/s") for model in ("pac06", "prem")
    ]
    for station in (traces.station for traces in pair[0].traces):
        for fit in pair:
            own = {each.phase: each for each in fit.measurements if each.station == station}
            cells = [
                f"{m.delay_s:+.1f} ({m.correlation:.2f}){'' if m.reliable else '?'}"
                if (m := own.get(phase))
                else "noisy"
                for phase in ("S", "SS", "SSS")
            ]
            rows.append((place.name, station, fit.model, *cells))
            fits.append(
                fit.model_copy(update={"traces": [t for t in fit.traces if t.station == station]})
            )
publish("deep_events", ("Event", "Station", "Model", "S", "SS", "SSS"), rows)
plot_section(fits, image("deep_events"))
