"""What many events say together: durations, moment scaling and stress."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.statistics.duration import Durations, measure_durations
    from cluster.statistics.scaling import Scaling, fit_scaling
    from cluster.statistics.stress import Stress, StressSettings, invert_stress
else:
    __getattr__, __dir__ = offer(__name__)
