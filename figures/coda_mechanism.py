"""Robinson, Snieder and Sambridge (2007), Fig. 8: where eq. 34 stops holding, and the exact form.

Their medium: 5 km/s ± 4%, correlated over 150 m, Vp/Vs 1.65, cells of 40 m, 35 stations, a pulse
of 0.01 s, windows of 0.75 s. Reduced here from 192³ cells with absorbing walls to 80³ with
reflecting ones.
"""

import numpy as np
from harness import QUICK, image, publish, require
from simulators.elastic import simulate_elastic

from capkit.plots import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file
from capkit.signal import bandpass, correlate
from capkit.source import linear_basis, tensor_from_angles, to_matrix
from cluster import coda
from cluster.coda.simulators.media import as_stream, gaussian_medium

rng, cells, dt = np.random.default_rng(8), 24 if QUICK else 80, 0.003
speeds = 5000 * (1 + 0.04 * gaussian_medium((cells,) * 3, 150 / 40, rng))
time = np.arange(0, 7.5, dt)
receivers, basis = rng.integers(4, cells - 4, (35, 3)), linear_basis("deviatoric")
pulse, source = (np.exp(-0.5 * ((time - 0.42) / 0.01) ** 2), np.full(3, cells // 2))
fundamentals = simulate_elastic(
    speeds, speeds / 1.65, 2600, 40, dt, pulse, basis, source, receivers
)
fundamentals = fundamentals.reshape(5, -1, len(time))
filtered = bandpass(fundamentals * 1e15, dt, (1, 40)).cut(0, 0.005, 1500)
REFERENCE, WIDTH, LAGS = tensor_from_angles(0, 90, 0), 150, 75


def windows_of(tensor):
    """Each window's peak correlation, as in the paper, and that at zero lag."""
    one, other = (np.tensordot(each[:5], filtered, 1) for each in (REFERENCE, tensor))
    found = np.concatenate(
        [
            correlate(
                other[:, at - LAGS : at + WIDTH + LAGS], one[:, at : at + WIDTH], np.ones(WIDTH)
            )
            for at in range(2 * WIDTH, 1275, WIDTH)
        ]
    )
    return found.max(axis=1), found[:, LAGS]


changes = {
    "Strike": ((1, 0, 0), 40, 30),
    "Dip": ((0, -1, 0), 80, 62),
    "Rake": ((0, 0, 1), 80, 56),
    "All three": ((1, -1, 1), 32, 17),
}
rows = []
with figure_file(image("coda_mechanism"), 10, 2.9) as figure:
    for axes, (name, (shares, largest, printed)) in zip(
        figure.subplots(1, 4, sharey=True), changes.items(), strict=True
    ):
        steps = np.arange(2.0, largest + 1, 2)
        tensors = tensor_from_angles(*(np.array([0, 90, 0]) + np.outer(steps, shares)).T)
        taylor = -0.5 * np.radians(steps) ** 2 * (np.square(shares) @ [4, 1, 1])
        exact = (to_matrix(tensors) * to_matrix(REFERENCE)).sum(axis=(1, 2)) / 2 - 1
        peaks, unshifted = np.array([windows_of(tensor) for tensor in tensors]).swapaxes(0, 1) - 1
        margin = taylor - (peaks.mean(axis=1) - peaks.std(axis=1))
        past = max(int(np.argmax(margin < 0)), 1)
        crossover = np.interp(0, margin[[past, past - 1]], steps[[past, past - 1]])
        off = np.abs(unshifted.mean(axis=1) - exact) / unshifted.std(axis=1)
        require(np.median(off) <= 1, "the exact form lies within the windows' scatter")
        turned = tensors[np.abs(steps - 1.15 * printed).argmin()]
        pair = (
            as_stream(np.tensordot(each[:5], fundamentals[:, :30], 1), dt, day, rng, 0.03)
            for day, each in enumerate((REFERENCE, turned))
        )
        found = coda.measure_mechanism_change(*pair, band=(3, 25), vs=3.03, coda_s=(1.2, 6))
        true = np.degrees(np.arccos((to_matrix(turned) * to_matrix(REFERENCE)).sum() / 2))
        measured = f"{'over ' * found.is_lower_bound}{found.angle_deg:.0f}° for {true:.0f}°"
        rows.append(
            (
                name,
                f"{crossover:.1f}°",
                f"{printed}°",
                f"{off[steps > crossover].max(initial=0):.2f}",
                measured,
            )
        )
        axes.errorbar(
            steps,
            -peaks.mean(axis=1),
            peaks.std(axis=1),
            fmt=".",
            color=ACCENT,
            linewidth=0.5,
            label="each window's peak",
        )
        axes.plot(steps, -unshifted.mean(axis=1), ".", color=SYNTHETIC, label="at zero lag")
        axes.plot(steps, -taylor, ":", color=RECORD, label="eq. 34")
        axes.plot(steps, -exact, color=RECORD, linewidth=0.7, label="exact")
        axes.axvline(crossover, color=MUTED, linewidth=0.5)
        axes.set(xlabel=f"{name}: change (°)", ylim=(0, 1))
    figure.axes[0].set_ylabel("-⟨r⟩ (synthetic)")
    figure.axes[0].legend(fontsize=7)
publish(
    "coda_mechanism",
    (
        "Change of",
        "Crossover",
        "In the paper",
        "Exact form beyond it: worst miss in σ",
        "`coda mechanism` beyond it",
    ),
    rows,
)
