"""The upper mantle: synthetics beside QSSP's, a search on QSSP's traces, and sensitivity."""

import sys
from dataclasses import replace

import numpy as np
from harness import QUICK, ROOT, image, publish, require

from capkit.plots import RECORD, SERIES, figure_file
from capkit.signal import bandpass
from upper_mantle import Family, search, synthesize

sys.path.append(str(ROOT / "tests"))
from sections import against_reference, noisy_reference, sphere_reference

#: Title -> source depth, distance, time span, parameter and values (Tan 2006, 4.11-4.14, 4.16).
SENSITIVITY = {
    "Thinner lids": (17, 84, (2060, 2240), "lid_base_km", (30, 48)),
    "Thicker lids": (17, 84, (2060, 2240), "lid_base_km", (85, 105)),
    "The G jump": (17, 84, (2060, 2240), "g_jump", (0.1, 0.4)),
    "The gradient under the LVZ": (216, 80, (1930, 2160), "gradient", (0.14, 0.29)),
    "The depth of the 660": (216, 78, (1740, 1880), "depth_660_km", (630, 670)),
    "The jump at the 410": (216, 80, (1930, 2160), "jump_410", (0.05, 0.35)),
}


publish(
    "sphere_reference",
    ("Source", "Window", *"ZRT"),
    [
        (f"{depth} km", label, *map("{:.4f}, {:.1%}".format, fit.min(axis=0), error.max(axis=0)))
        for depth in (17, 216)
        for label, (fit, error) in against_reference(depth).items()
    ],
)

rows = []
for noise in (0.01,) if QUICK else (0.01, 0.03):
    streams, sources = zip(
        *(noisy_reference(depth, noise, seed=depth) for depth in (17, 216)), strict=True
    )
    vary = {"lid_base_km": "40:100:20", "lid_vs": "4.6:4.9:0.1", "lvz_vs": "4.2:4.5:0.1"}
    found = search(streams, ["pac06", "prem"], {} if QUICK else vary, event=sources)
    misfits = {each.model: each.misfit for each in found.models}
    require(misfits["pac06"] < 0.2 * misfits["prem"], "QSSP's traces tell PAC06 from PREM")
    cells = [
        "{:.4g} ({:g} to {:g})".format(found.best[name], *ends)
        for name, ends in found.acceptable.items()
    ]
    rows.append((f"{noise:.0%}", *cells, f"{misfits['pac06']:.2f}", f"{misfits['prem']:.2f}"))
publish(
    "mantle_search",
    ("Noise", "Lid's base (66)", "Lid (4.78)", "LVZ (4.34)", "Misfit of PAC06", "of PREM"),
    rows,
)

with figure_file(image("sensitivity"), 9, 5.4) as figure:
    figure.suptitle(
        "T velocity of PAC06 (black) and of models near it, 0.01 to 0.06 Hz (synthetic)"
    )
    for axes, (title, (depth, arc, span, name, values)) in zip(
        figure.subplots(3, 2).flat, SENSITIVITY.items(), strict=True
    ):
        source = replace(sphere_reference(depth)[2], duration_s=8)
        for value, color in zip((*values, None), (*SERIES[:2], RECORD), strict=True):
            model = Family() if value is None else Family(**{name: value})
            stream = synthesize(
                model,
                source,
                distances_deg=arc,
                azimuth_deg=50,
                components="T",
                max_frequency_hz=0.12,
            )
            trace = bandpass(stream[0].data, 2.0, (0.01, 0.06)).cut(span[0], 1.0, span[1] - span[0])
            axes.plot(
                np.arange(*span), trace, color=color, label=None if value is None else f"{value:g}"
            )
        axes.set(title=f"{title} ({depth} km deep, {arc}°)", yticks=[])
        axes.spines["left"].set_visible(False)
        axes.legend(title=name, fontsize=7, title_fontsize=7, loc="lower right", ncols=2)
    figure.supxlabel("Time (s)", size=9)
