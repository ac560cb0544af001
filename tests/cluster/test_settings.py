import inspect

import pytest

import cluster
from capkit import InputError
from cluster import coda, settings
from cluster.statistics import StressSettings

TAKES = [
    (cluster.calibrate, settings.CalibrationSettings),
    (cluster.invert, settings.MechanismSettings),
    (cluster.invert_stress, StressSettings),
    (cluster.measure_directivity, settings.DirectivitySettings),
    (cluster.measure_durations, settings.DurationSettings),
    (coda.measure_mechanism_change, coda.CodaSettings),
    (coda.measure_pairs, coda.CodaSettings),
    (coda.measure_separation, coda.CodaSettings),
    (coda.measure_velocity_change, coda.CodaSettings),
]


@pytest.mark.parametrize(("function", "model"), TAKES)
def test_each_setting_is_an_argument_with_the_same_default(function, model):
    arguments = inspect.signature(function).parameters
    assert {name: arguments[name].default for name in model.model_fields} == dict(model())


def test_a_misspelt_setting_is_named():
    with pytest.raises(InputError, match="Did you mean 'friction'"):
        cluster.invert_stress("table.csv", frictoin=0.6)
