"""One event against one model: its records, their windows, and the delays in them."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.measurement.delays import (
        PLAUSIBLE_MISLOCATION_KM,
        SectionFit,
        fit_section,
        measure,
    )
    from upper_mantle.measurement.prediction import Predictor
    from upper_mantle.measurement.section import Events, nothing_left, read_section
    from upper_mantle.measurement.windows import Windows
else:
    __getattr__, __dir__ = offer(__name__)
