"""The paragraph that says how a result was found, for the methods section of a paper."""

from pathlib import PurePath

from capkit.core import REGIONAL_KM, Findings, counted

_REFERENCES = {
    "Kennett, 1983": "Kennett, B. L. N. (1983). Seismic Wave Propagation in Stratified Media. "
    "Cambridge University Press.",
    "Pasyanos et al., 2014": "Pasyanos, M. E., T. G. Masters, G. Laske and Z. Ma (2014). LITHO1.0: "
    "an updated crust and lithospheric model of the Earth. J. Geophys. Res. Solid Earth 119, "
    "2153–2173.",
    "Tan, 2006": "Tan, Y. (2006). Broadband waveform modeling over a dense seismic network. PhD "
    "thesis, California Institute of Technology.",
    "Zhu and Helmberger, 1996": "Zhu, L. and D. V. Helmberger (1996). Advancement in source "
    "estimation techniques using broadband regional seismograms. Bull. Seismol. Soc. Am. 86, "
    "1634–1641.",
}
_SOURCES = {
    "dc": "a double couple",
    "deviatoric": "a deviatoric moment tensor",
    "full": "a full moment tensor",
    "force": "a point force",
}


def methods_paragraph(result: Findings) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    fitting = _direct if result.direct else _history if result.force_history else _windows
    parts = fitting(result), _earth(result), _uncertainty(result), _selection(result)
    text = " ".join(sentence for part in parts for sentence in part)
    return text, [entry for key, entry in _REFERENCES.items() if key in text]


def _records(result: Findings) -> str:
    nearest, farthest = (pick(s.distance_km for s in result.stations) for pick in (min, max))
    places = int(farthest < 20)
    span = " to ".join(dict.fromkeys(f"{km:,.{places}f}" for km in (nearest, farthest)))
    return f"{counted(len(result.stations), 'station')} at {span} km"


def _fitted(result: Findings) -> str:
    fitted = {window.kind for station in result.stations for window in station.windows}
    waves = {kind.wave_label: kind.band for kind in result.kinds if kind.name in fitted}
    bands = [f"{label} waves at {low:g}–{high:g} Hz" for label, (low, high) in waves.items()]
    motion = result.settings["motion"]
    return f"We fitted the {motion} of {_listed(bands)}, from {_records(result)}."


def _windows(result: Findings) -> list[str]:
    settings, depths = result.settings, [trial.depth_km for trial in result.depths]
    largest = max(abs(w.shift_s) for station in result.stations for w in station.windows)
    said = [
        f"We solved for {_SOURCES[settings['source']]} with capkit {result.capkit_version}, by the "
        "cut-and-paste method (Zhu and Helmberger, 1996).",
        _fitted(result),
        f"Each window could shift in time, and the largest shift was {largest:.1f} s.",
    ]
    if all(result.degrees_of_freedom):
        how = "as set" if settings["pnl_weight"] else "found from their residuals (Tan, 2006)"
        said.append(f"The body waves had a relative weight of {result.pnl_weight:.2g}, {how}.")
    if settings["norm"] == "l1":
        said.append("The windows' misfits were summed in the L1 norm.")
    if settings["mechanism"]:
        said.append("The mechanism was held fixed.")
    shape = settings.get("source_function", "triangle")
    shape = "taken from a file" if result.moment_rate else f"a {shape.replace('gau', 'Gau')}"
    if not result.force_ned:
        said.append(f"The moment rate was {shape}, and lasted {settings['source_duration_s']:g} s.")
    said.append(
        f"We searched depths from {depths[0]:g} to {depths[-1]:g} km."
        if len(depths) > 1
        else f"The depth was held at {result.depth_km:g} km."
    )
    if result.centroid:
        said.append("The centroid's time and place came from the P onsets and the time shifts.")
    if filtered := result.evidence and result.evidence.high_pass:
        said.append(
            f"The synthetics were high-passed at {filtered[1]:g} Hz, as the records had been."
        )
    if result.location:
        with_paths = ", with calibrated path corrections" * result.location.calibrated
        said.append(f"The epicenter and origin time were searched too{with_paths} (Tan, 2006).")
    return said


def _direct(result: Findings) -> list[str]:
    read, (low, high) = result.direct, result.kinds[0].band
    signs = [each for each in read if each.polarity]
    return [
        f"We solved for a double couple with capkit {result.capkit_version}, from the direct waves "
        f"of {_records(result)}, filtered to {low:g}–{high:g} Hz.",
        f"The data were {counted(len(signs), 'P first motion')} "
        f"({sum(each.automatic for each in signs)} picked automatically), "
        f"{counted(sum(each.pulse_fitted for each in read), 'fitted P pulse')} and "
        f"{counted(sum(each.ratio is not None for each in read), 'S/P amplitude ratio')}.",
        f"The source was placed at a depth of {result.depth_km:g} km.",
    ]


def _history(result: Findings) -> list[str]:
    return [
        f"We solved for the history of a point force with capkit {result.capkit_version}, by "
        "least squares, smoothed and constrained to sum to zero.",
        _fitted(result),
    ]


def _earth(result: Findings) -> list[str]:
    name = PurePath(result.model.name).name
    where = f"the layered model “{name}”"
    if any(note.code == "global_crust" for note in result.notes):
        where = "layered models averaged along the paths from LITHO1.0 (Pasyanos et al., 2014)"
    elif result.path_models:
        where = f"{counted(len(result.path_models), 'layered model')}, chosen by path"
    if result.direct:
        return [f"Rays were traced in {where}."]
    if library := result.settings["greens"]:
        return [f"Green's functions came from the library {PurePath(library).name}."]
    curved = ", with the earth-flattening transformation" * result.model.spherical
    said = [
        f"Green's functions were computed by the reflectivity method (Kennett, 1983) in "
        f"{where}{curved}."
    ]
    if result.stations[-1].distance_km > REGIONAL_KM:
        said.append("Teleseismic waves were plane waves in the crust, and rays in the mantle.")
    return said


def _uncertainty(result: Findings) -> list[str]:
    if not (spread := result.uncertainty):
        return []
    if spread.method != "bootstrap":
        return ["Intervals hold 90%, and follow from the rise of the misfit."]
    varied = "the stations' weights at random"
    if result.direct:
        varied = "the rays, and weighs mechanisms by their likelihood"
    elif spread.n_models > 1:
        varied += f", in an ensemble of {spread.n_models} Earth models"
    return [f"Intervals hold 90% of a sample that varies {varied}."]


def _selection(result: Findings) -> list[str]:
    gone = {drop.station for drop in result.dropped if not drop.part}
    said = [f"The records of {counted(len(gone), 'other station')} were not used."] * bool(gone)
    if result.review:
        said.append("The solution and the choice of windows were then reviewed.")
    return said


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
