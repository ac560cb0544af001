"""The settings of the mantle commands. See docs/mantle.md."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from capkit.core import AnyBand, CheckedSettings, NameList

Component = Literal["T", "Z", "R"]


def _within_reach(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] < 0.004 or band[1] > 0.25:
        raise ValueError("corners lie between 0.004 and 0.25 Hz; give frequencies, not periods")
    return band


class MantleSettings(CheckedSettings):
    band: Annotated[AnyBand, AfterValidator(_within_reach)] = (0.01, 0.05)
    component: Component = "T"
    stack_km: Annotated[float, Field(ge=0, le=200)] = 10.0
    min_snr: Annotated[float, Field(ge=0)] = 2.0
    max_shift_s: Annotated[float, Field(ge=1, le=100)] = 25.0
    use: NameList | None = None
    exclude: NameList = ()

    @property
    def dt(self) -> float:
        return 0.1 / self.band[1]

    @property
    def period_s(self) -> float:
        """At the middle of the band."""
        return 2 / sum(self.band)

    @property
    def anchor(self) -> str:
        """The phase on which records and synthetics are aligned (Tan 2006, 4.3 and 4.3.4)."""
        return "SS" if self.component == "T" else "SSS"
