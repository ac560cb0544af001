"""The fields of each stored result. The public classes add `plot` to them."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.findings.coda import (
        BandFit,
        ChannelCoda,
        MechanismChangeFindings,
        PairFindings,
        SeparationFindings,
        Stretch,
        VelocityChangeFindings,
    )
    from cluster.findings.directivity import (
        Candidate,
        DirectivityFindings,
        Repeat,
        Rupture,
        Spread,
        WindowTime,
    )
    from cluster.findings.factors import Factor, FactorFindings, SensorResponse
    from cluster.findings.statistics import (
        STRESS_DROP_FACTOR,
        Line,
        ScalingFindings,
        StressFindings,
    )
else:
    __getattr__, __dir__ = offer(__name__)
