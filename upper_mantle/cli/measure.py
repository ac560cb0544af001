"""`capkit mantle measure`."""

from statistics import median
from typing import Any

import click

from capkit import io
from capkit.cli import Run, command
from capkit.cli import options as shared
from upper_mantle import measurement, models, plots
from upper_mantle.cli import options

_ROWS_SHOWN = 40
_MEDIANS = ("delay_s", "aligned_delay_s", "correlation", "amplitude_ratio")


@command(
    "measure",
    needs=["data"],
    as_one=True,
    example="my_event --event cmt.ndk --model prem --band 0.01,0.05",
)
@shared.path_argument("data", nargs=-1)
@options.model
@options.measuring
@options.angles
@shared.number(
    "--distance-correction", "distance_correction_km", "KM", "Add this to every distance."
)
@click.option(
    "--fit-distance", is_flag=True, help="Find that correction from the differential times."
)
def measure(run: Run, data: tuple[str, ...], **values: Any) -> None:
    """Measure the delays of S, SS, SSS, S4 and S5 against a model."""
    fit = measurement.measure(list(data), **values)
    run.remark(fit.notes, fit.dropped, briefly=True)
    band = "{:g} to {:g} Hz".format(*fit.settings.band)
    event, component = fit.event or "The event", fit.settings.component
    run.say(f"{event} at {fit.depth_km:g} km against {fit.model}: {component}, {band}")
    _show_measurements(run, fit)
    if fit.distance_correction_km:
        run.say(f"Distances were corrected by {fit.distance_correction_km:+g} km")
    elif 10 < abs(fit.best_correction_km or 0) <= measurement.PLAUSIBLE_MISLOCATION_KM:
        run.say(
            f"If the model is right, the distances are off by {fit.best_correction_km:+.0f} km "
            "(--fit-distance)"
        )
    run.remark(warnings=fit.warnings)
    files = [
        fit.save(run.output / "measurements.json"),
        io.write_frame(fit.to_frame(), run.output / "measurements.csv"),
    ]
    files += run.draw(fit)
    if figure := run.figure("triplications"):
        earth = models.load_earth(values.get("model", "pac06"), values.get("crust"))
        degrees = [traces.distance_deg for traces in fit.traces]
        files.append(
            plots.plot_triplications(earth.seen_on(component), fit.depth_km, degrees, figure)
        )
    run.finish(fit.to_dict(bulk=False), files)


def _show_measurements(run: Run, fit: "measurement.SectionFit") -> None:
    aligned = f"Less {fit.settings.anchor}"
    if len(fit.measurements) <= _ROWS_SHOWN:
        run.table(
            ("Station", "Deg", "Phase", "Delay (s)", aligned, "Correlation", "Amplitude", "Doubt"),
            [
                (
                    m.station,
                    f"{m.distance_deg:.1f}",
                    m.phase,
                    f"{m.delay_s:+.1f}",
                    None if m.aligned_delay_s is None else f"{m.aligned_delay_s:+.1f}",
                    f"{m.correlation:.2f}",
                    f"{m.amplitude_ratio:.2f}",
                    m.doubt,
                )
                for m in fit.measurements
            ],
        )
        return
    rows = []
    for phase in models.in_order(m.phase for m in fit.measurements):
        own = [m for m in fit.measurements if m.phase == phase]
        sound = [m for m in own if m.reliable]
        known = [[v for m in sound if (v := getattr(m, name)) is not None] for name in _MEDIANS]
        medians = (f"{median(values):.2f}" if values else None for values in known)
        rows.append((phase, f"{len(sound)} of {len(own)}", *medians))
    run.table(("Medians", "Reliable", "Delay (s)", aligned, "Correlation", "Amplitude"), rows)
