"""The flags mean what they mean in cap.pl and cap.c."""

from pathlib import Path

import pytest
from helpers import MECHANISM, usual_records

import capkit
from capkit.core import Remarks
from capkit.inversion import Flags, run_gcap
from capkit.io import write_sac


def settings(*words):
    found = Flags.parse(["-Mcus_15/5.0", *words]).settings(0.5, said := Remarks())
    return found | {"codes": [warning.code for warning in said.warnings]}


@pytest.mark.parametrize(
    ("word", "name", "value"),
    [
        ("-L2", "source_duration_s", 3),
        ("-Mcus_15/5.8", "source_duration_s", 4.5),
        ("-W1", "polarities", True),
        ("-F2", "polarities", False),
        ("-J0/0/0/0.05", "source", "deviatoric"),
        ("-J0/0.1/0/0.05", "codes", []),
        ("-J0/0.1", "codes", ["gcap_clvd_searched"]),
        ("-C0/0/0.02/0.1", "pnl_band", (0.0143, 0.48)),
        ("-C0.05/0.3/0/0.1", "codes", ["gcap_unfiltered"]),
    ],
)
def test_flags(word, name, value):
    assert settings(word)[name] == value


def test_shifts_are_tied_by_default_and_weights_are_repeated():
    write_sac(usual_records(), Path("event"))
    Path("event/weight.dat").write_text(
        "SY_S01 100 1 1 1 1 3 0 1.5\n"
        + "".join(f"SY_S0{n} 100 1 1 1 1 1 0 0\n" for n in range(2, 7))
    )
    flags = Flags.parse(["-Msocal_11/4.6", "-W1", "-S2/5"])
    result, path = run_gcap(flags, Path("event"), Path("out"), units="m/s")
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 10
    assert all(s.shift_s("love") == s.shift_s("rayleigh") for s in result.stations)
    assert result.variance_reduction > 75
    (line,) = (line for line in path.read_text().split("\n") if line.startswith("SY_S01"))
    assert line.split()[2::4] == ["1", "1", "1", "1", "3"]
