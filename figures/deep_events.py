"""Real multiples of S from earthquakes under Fiji, Bolivia and Chile, against PAC06 and PREM."""

from statistics import median

from harness import image, publish, recordings, require

from upper_mantle import measure
from upper_mantle.models import in_order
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

chile = recordings("events", "chile_2010")
pair = [
    measure([chile / "records", chile / "responses"], model, event=chile / "gcmt.ndk")
    for model in ("prem", "pac06")
]
rows = []
for fit in pair:
    for phase in in_order(each.phase for each in fit.measurements):
        own = [each for each in fit.measurements if each.phase == phase]
        delays = [each.delay_s for each in own if each.reliable]
        rows.append(
            (
                fit.model,
                phase,
                len(own),
                f"{median(each.correlation for each in own):.2f}",
                len(delays),
                f"{median(delays):+.1f}" if delays else "",
            )
        )
titles = "Model", "Window", "Stations", "Median correlation", "Reliable", "Their median delay (s)"
publish("chile_mantle", titles, rows)
plot_section(pair[:1], image("chile_mantle"))
direct = [each.correlation for fit in pair for each in fit.measurements if each.phase == "S"]
require(median(direct) >= 0.8, "direct S correlates at 0.8 as a rule")
