"""The settings of the cluster commands. See docs/clusters.md."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from capkit.core import AnyBand, Band, CheckedSettings, NameList, Plane

Distance = Annotated[float, Field(gt=0, le=600)]
Draws = Annotated[int, Field(ge=10, le=5000)]
Seed = Annotated[int, Field(ge=0)]
Duration = Annotated[float, Field(ge=0, le=20)]
Snr = Annotated[float, Field(ge=0)]


def _for_p_waves(band: Band) -> Band:
    if band[0] < 0.004 or band[1] > 500:
        raise ValueError("corners lie between 0.004 and 500 Hz; give frequencies, not periods")
    return band


PBand = Annotated[AnyBand, AfterValidator(_for_p_waves)]


class CalibrationSettings(CheckedSettings):
    """The selection is that of Tan (2006), sections 2.3 and 2.4. None follows the records."""

    band: PBand | None = None
    min_correlation: Annotated[float, Field(ge=0, le=1)] | None = None
    min_events: Annotated[int, Field(ge=1)] | None = None
    max_spread: Annotated[float, Field(gt=0)] = 0.2
    crossover_km: tuple[float, float] = (130.0, 170.0)
    max_distance_km: Distance | None = None
    source_duration_s: Duration | None = None
    source_error_deg: Annotated[float, Field(ge=0, le=60)] = 15.0


class MechanismSettings(CheckedSettings):
    min_snr: Snr = 2.0
    source_duration_s: Duration | None = None
    amplification: bool = True
    refine: bool = False
    use: NameList | None = None
    exclude: NameList = ()
    bootstrap: Draws = 100
    seed: Seed = 0


class DurationSettings(CheckedSettings):
    """None follows the events. For a regional M3 the bands are Tan's (2006), section 2.7."""

    band: PBand | None = None
    high_band: AnyBand | None = None
    max_distance_km: Distance | None = None
    reference: Literal["smallest", "model"] = "smallest"
    min_snr: Snr = 3.0


class DirectivitySettings(CheckedSettings):
    band: AnyBand | None = None
    phases: Literal["PS", "P", "S"] = "PS"
    mechanism: Plane | None = None
    egf_mechanism: Plane | None = None
    min_correlation: Annotated[float, Field(ge=0, le=1)] = 0.7
    min_snr: Snr = 3.0
    use: NameList | None = None
    exclude: NameList = ()
    bootstrap: Draws = 200
    seed: Seed = 0
