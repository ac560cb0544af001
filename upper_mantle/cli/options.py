"""Options that the mantle commands share."""

from click import Choice, option

from capkit.cli import options as shared
from capkit.cli import together, types

model = option(
    "--model",
    type=types.Model(),
    metavar="NAME_OR_FILE",
    help="pac06, pac06_sh, pac06_sv, prem, ak135, or a model file.  [default: pac06]",
)
crust = option(
    "--crust", type=types.Model(), metavar="NAME_OR_FILE", help="Take the crust of this model."
)
event = shared.path_option(
    "--event", "FILE", "ndk, CMTSOLUTION, QuakeML, or CSV with strike, dip and rake."
)
angles = together(
    shared.numbers(
        "--mechanism", "mechanism", 3, "S,D,R", "Strike, dip and rake, instead of a CMT."
    ),
    shared.mw,
)
measuring = together(
    event,
    shared.stations,
    shared.units,
    crust,
    shared.band_option("--band", "In Hz.  [default: 0.01,0.05]"),
    option(
        "--component",
        type=Choice(["T", "Z", "R"], case_sensitive=False),
        metavar="T|Z|R",
        help="The one to measure.  [default: T]",
    ),
    shared.number("--stack", "stack_km", "KM", "Average stations this near.  [default: 10]"),
    option("--min-snr", type=float, help="Least signal-to-noise ratio of a window.  [default: 2]"),
    shared.number("--max-shift", "max_shift_s", "S", "The largest delay.  [default: 25]"),
    shared.selection,
)
