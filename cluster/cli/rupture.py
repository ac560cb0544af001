"""The command that finds which way an event ruptured."""

from typing import Any

import click

import cluster as api
from capkit.cli import Run, command
from capkit.cli import options as shared


@command(
    "directivity",
    needs=["target", "egf"],
    as_one=True,
    example="target egf --events events.csv --mechanism 307,83,180",
)
@shared.path_argument("target")
@shared.path_argument("egf")
@shared.events
@shared.stations
@shared.picks
@shared.numbers("--mechanism", "mechanism", 3, "S,D,R", "The target's.  [default: from --events]")
@shared.numbers(
    "--egf-mechanism",
    "egf_mechanism",
    3,
    "S,D,R",
    "The EGF's.  [default: from --events, or the target's]",
)
@shared.model
@shared.band_option("--band", "In Hz.  [default: from the magnitude]")
@shared.choice("--phases", "PS P S", "The waves to fit.  [default: PS]")
@click.option("--min-correlation", type=float, help="Of a window that counts.  [default: 0.7]")
@click.option("--min-snr", type=float, help="Of both events.  [default: 3]")
@shared.selection
@shared.number("--bootstrap", "bootstrap", "N", "Draws for the uncertainty.  [default: 200]", int)
@shared.seed
def directivity(run: Run, **values: Any) -> None:
    """Find which way an event ruptured, with a small one as Green's function.

    TARGET and EGF are records, in counts or not. If EGF holds several of the --events, they are
    ranked and the best is taken. The model (generic by default) only gives take-off angles.
    """
    found = api.measure_directivity(**values)
    run.remark(found.notes, found.dropped, briefly=True)
    _present_directivity(run, found)
    run.remark(warnings=found.warnings)
    files = [found.save(run.output / "directivity.json"), *run.draw(found)]
    run.finish(found.to_dict(bulk=False), files)


def _present_directivity(run: Run, found: "api.Directivity") -> None:
    if found.candidates:
        run.table(
            ("EGF", "km", "Kagan", "Smaller by", "Similarity", "Coda", "Penalty"),
            [list(candidate.model_dump().values()) for candidate in found.candidates],
        )
    if found.models:
        rows = []
        for m in found.models:
            plane = m.plane and "{:.0f}/{:.0f}".format(*m.plane)
            speed = f"{m.speed_bound} {m.speed_km_s}" if m.speed_bound else m.speed_km_s
            rows.append((m.kind, plane, m.azimuth_deg, m.plunge_deg, m.length_km, speed, m.bic))
        run.table(("Rupture", "Plane", "Azimuth", "Plunge", "km", "km/s", "ΔBIC"), rows)
    if found.repeats:
        run.table(
            ("Repeated with", "Stations", "Azimuth", "Plunge", "Turn", "ΔBIC", "Agrees"),
            [
                (r.name, r.n_stations, r.azimuth_deg, r.plunge_deg, r.turn_deg, r.evidence,
                 "yes" if r.agrees else "no")
                for r in found.repeats
            ],
        )  # fmt: skip
    used = {window.station for window in found.windows if window.used}
    shape = "rise time" if found.source == "boxcars" else "two subevents, each"
    run.say(
        f"{found.target} over {found.egf}: {found.moment_ratio:g} times the moment, {len(used)} "
        f"stations, {found.band[0]:g}-{found.band[1]:g} Hz, {shape} {found.rise_time_s:g} s",
        found.verdict,
    )
    if found.resolved and (best := found.rupture) and (spread := found.uncertainty):
        if found.plane_resolved and best.plane:
            run.say("  plane    {:.0f}/{:.0f}".format(*best.plane))
        for label, name, form in (
            ("azimuth", "azimuth_deg", "{:.0f}°"),
            ("plunge", "plunge_deg", "{:.0f}°"),
            ("length", "length_km", "{:.3g} km"),
            ("speed", "speed_km_s", "{:.1f} km/s"),
        ):
            value, low, high = map(form.format, (getattr(best, name), *getattr(spread, name)))
            text = f"{value} (90%: {low} to {high})"
            if label == "speed" and best.speed_bound:
                text = f"{best.speed_bound} {value} (the end of the search)"
            elif label == "speed" and spread.speed_is_open:
                text = f"{value} (90%: {low} to {high}, and open at the end of the search)"
            run.say(f"  {label:<8} {text}")
