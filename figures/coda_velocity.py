"""Kanu et al. (2013), Figs. 5 and 7: velocity changes, and their breakdown as the sources part.

Their experiment: point scatterers with a mean free path of 30 km at 3.5 km/s, 10 to 50 Hz, a
double couple in the middle, coda from 3.6 to 20 s. Reduced here from 96 receivers to 12.
"""

import numpy as np
import pandas as pd
from harness import QUICK, image, publish, require

from capkit.plots import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file
from cluster import coda
from cluster.coda.simulators.foldy import simulate_foldy
from cluster.coda.simulators.media import as_stream

rng, band, dt = np.random.default_rng(13), (10, 50), 0.004
ring = np.exp(2j * np.pi * np.arange(2 if QUICK else 12) / 12)
inside = (
    12e3
    * np.sqrt(rng.uniform(0.002, 1, 40 if QUICK else 200))
    * np.exp(2j * np.pi * rng.random(40 if QUICK else 200))
)
scatterers, receivers = (np.column_stack([z.real, z.imag]) for z in (inside, 12.5e3 * ring))
shifts = np.arange(0, 0.43, 0.2 if QUICK else 0.03)  # in wavelengths of 140 m


def records(change_percent, wavelengths=(0,)):
    sources = 140.0 * np.outer(wavelengths, [0, 1])
    speed, patterns = 3500 * (1 + change_percent / 100), np.tile([0.0, 0, 1], (len(sources), 1))
    traces = simulate_foldy(scatterers, sources, receivers, speed, band, dt, 5200, patterns)
    return [
        as_stream(each, dt, int(change_percent > 0), rng, noise=0.02, lead_s=0) for each in traces
    ]


(reference,) = records(0)
how = {"band": band, "source": "acoustic-2d", "vp": 3.5, "coda_s": (0.5, 16)}
rows = []
for change in (0.1, 0.2, 0.3, 0.4)[: 1 if QUICK else None]:
    (changed,) = records(change)
    found = [
        coda.measure_velocity_change(reference, changed, method=m, **how)
        for m in ("correlation", "l2")
    ]
    worst = max(abs(each.dvv_percent - change) for result in found for each in result.stretches)
    require(worst <= 0.01, "every station gives the change to 0.01%")
    rows.append(
        (f"{change}%", *(f"{result.dvv_percent:.4f}%" for result in found), f"{worst:.4f}%")
    )
publish(
    "coda_velocity", ("True change", "By correlation", "By L2", "Worst miss of one station"), rows
)

found = [coda.measure_velocity_change(reference, moved, **how) for moved in records(0.1, shifts)]
values = pd.DataFrame(
    [[each.dvv_percent for each in result.stretches] for result in found]
).to_numpy()
flagged, wrong = (
    np.array([not result.reliable for result in found]),
    np.nanmax(np.abs(values - 0.1), axis=1) > 0.02,
)
inadmissible = np.array([not result.admissible for result in found])
publish(
    "coda_breakdown",
    ("With a change of 0.1%", "From D/λ"),
    [
        (label, f"{shifts[which.argmax()]:.2f}" if which.any() else "never")
        for label, which in (
            ("A station errs by over 0.02%", wrong),
            ("Flagged as unreliable", flagged),
            ("Flagged as inadmissible (eq. 16)", inadmissible),
        )
    ],
)
with figure_file(image("coda_velocity"), 5.2, 3.4) as figure:
    axes = figure.add_subplot(
        xlabel="D/λ", ylabel="dv/v (%)", title="A change of 0.1% as the sources part (synthetic)"
    )
    axes.axhline(0.1, color=RECORD, linewidth=0.6)
    axes.plot(
        np.repeat(shifts, values.shape[1]),
        values.ravel(),
        ".",
        color=MUTED,
        markersize=3,
        label="stations",
    )
    medians = np.array([result.dvv_percent for result in found])
    for label, which, color in (("reliable", ~flagged, ACCENT), ("flagged", flagged, SYNTHETIC)):
        axes.plot(shifts[which], medians[which], "o", color=color, label=label)
    axes.legend()
