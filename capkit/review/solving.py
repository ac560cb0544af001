"""From a reviewer's choices to the arguments of `invert`, as a weight file would give them."""

from dataclasses import replace
from typing import Any

from capkit.core import EventData, NoSolutionError, Remarks, Station
from capkit.inversion import invert
from capkit.io import WeightLine
from capkit.output import Result
from capkit.review.choices import OWN_MODEL, Choices
from capkit.review.inputs import Inputs
from greens.models import Model

WEIGHT_FILE = "weights.txt"


def solve(inputs: Inputs, choices: Choices) -> Result:
    event = chosen_event(inputs, choices)
    return invert(event, chosen_models(inputs, choices), **chosen_settings(inputs, choices))


def chosen_models(inputs: Inputs, choices: Choices) -> list[str | Model]:
    return inputs.models if choices.model == OWN_MODEL else [choices.model, *inputs.models[1:]]


def chosen_settings(inputs: Inputs, choices: Choices) -> dict[str, Any]:
    """Another model takes the place of the paths' models and of a library, too."""
    settings = dict(choices.settings)
    if choices.model != OWN_MODEL:
        settings.pop("greens", None)
    elif inputs.path_models:
        settings["path_models"] = inputs.path_models
    if choices.still_distrusted:
        settings["distrust"] = choices.still_distrusted
    return settings


def chosen_event(inputs: Inputs, choices: Choices) -> EventData:
    event, stations, said = inputs.event, [], Remarks()
    for station in event.stations:
        line = weight_line(inputs.event, station, choices)
        if not any(line.weights):
            said.drop(station.name, f"zero weight in {WEIGHT_FILE}", code="zero_weight")
        if any(line.weights) or line.polarities:
            stations.append(replace(station, weights=line.weights))
    if not any(any(station.weights) for station in stations):
        raise NoSolutionError("Every window is off. Turn one on.")
    files = event.inputs | {"weights": WEIGHT_FILE}
    return replace(event, stations=tuple(stations), remarks=event.remarks + said, inputs=files)


def weight_line(event: EventData, station: Station, choices: Choices) -> WeightLine:
    """It keeps the user's own weights, times and delays, and names the sensor that was read."""
    name, weights = station.name, station.weights
    if name not in choices.still_distrusted:
        weights = tuple(
            0.0 if (name, i) in choices.off else w or 1.0 for i, w in enumerate(weights)
        )
    sensors = [
        note.values["sensor"]
        for note in event.remarks.notes
        if note.code == "sensor_chosen" and note.subject == name
    ]
    if sensors:
        name += f".{sensors[0]}" if "." in sensors[0] else f"..{sensors[0]}"
    signs = station.polarities if any(weights) or station.name in choices.picked_only else {}
    return WeightLine(name, weights, station.p_pick_s, station.delays_s, signs, station.markers_s)
