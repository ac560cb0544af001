"""The settings of the coda commands. See docs/coda.md."""

from typing import Annotated, Literal

from pydantic import Field

from capkit.core import AnyBand, CheckedSettings, NameList, Plane, Positive
from cluster.settings import Snr

Speed = Annotated[float, Field(ge=0.05, le=15)]


class CodaSettings(CheckedSettings):
    band: AnyBand | None = None
    vp: Speed | None = None
    vs: Speed | None = None
    source: Literal["dc", "explosion", "force", "acoustic-2d", "acoustic-3d"] = "dc"
    mechanism: Plane | None = None
    moment_tensor: tuple[float, float, float, float, float, float] | None = None
    force: tuple[float, float, float] | None = None
    coefficients: Literal["derived", "published"] = "derived"
    coda_s: tuple[Annotated[float, Field(ge=0)], Positive] | None = None
    window_s: Positive | None = None
    min_snr: Snr = 2.5
    max_dvv_percent: Annotated[float, Field(ge=0, le=10)] = 1.0
    use: NameList | None = None
    exclude: NameList = ()
