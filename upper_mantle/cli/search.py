"""`capkit mantle search`."""

from typing import Any

import click

from capkit import io
from capkit.cli import Run, command, types
from capkit.cli import options as shared
from capkit.core import InputError, counted
from upper_mantle import models, ranking
from upper_mantle.cli import options


@command(
    "search",
    needs=["data"],
    as_one=True,
    example="my_event --event cmt.ndk --vary lid_vs=4.6:4.9:0.05",
)
@shared.path_argument("data", nargs=-1)
@click.option(
    "--models", type=types.Models(), metavar="A,B,C", help="To rank.  [default: pac06,prem,ak135]"
)
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="A parameter's grid, like lid_base_km=40:90:10. Repeat it.",
)
@click.option(
    "--misfit-margin",
    type=float,
    help="Misfits this share above the least are acceptable.  [default: 0.1]",
)
@options.measuring
@shared.executor
def search(run: Run, data: tuple[str, ...], vary: tuple[str, ...] = (), **values: Any) -> None:
    """Rank models, or search the family around PAC06.

    DATA is a folder for each event. A stopped search goes on where it was.

    \b
    Parameters, with PAC06's values (speeds in km/s):
      lid_base_km 66    lid_vs 4.78    g_jump 0.27
      lvz_depth_km 163  lvz_vs 4.34    gradient 0.214 (per 100 km, down to 303 km)
      depth_410_km 406  jump_410 0.16  depth_520_km 516         jump_520 0.06
      depth_660_km 651  jump_660 0.47  anisotropy_depth_km 303  q_scale 1
    """
    axes = dict(text.partition("=")[::2] for text in vary)
    if len(axes) < len(vary):
        raise InputError("--vary names a parameter twice. Give all its values at once, as A,B,C.")
    found = ranking.search(list(data), vary=axes, output=run.output, **values)
    run.remark(found.notes, found.dropped, briefly=True)
    run.say(f"{found.n_windows} windows of {counted(found.n_events, 'event')}")
    run.table(
        ("Model", "Misfit", "Waveforms", "Times (s)"),
        [
            (m.model, f"{m.misfit:.4f}", f"{m.waveform_misfit:.4f}", f"{m.time_rms_s:.2f}")
            for m in found.models
        ],
    )
    if found.acceptable:
        run.table(
            (f"Of {len(found.grid)} models", "Best", "Acceptable"),
            [
                (name, f"{found.best[name]:.4g}", f"{low:g} to {high:g}")
                for name, (low, high) in found.acceptable.items()
            ],
        )
    run.remark(warnings=found.warnings)
    files = [
        found.save(run.output / "ranking.json"),
        io.write_frame(found.to_frame(), run.output / "models.csv"),
    ]
    if found.best:
        best = models.load_earth(models.Family(**found.best), values.get("crust"))
        files += best.save(run.output / "best")
    run.finish(found.to_dict(bulk=False), files + run.draw(found))
