"""Two small earthquakes at Unterhaching, three minutes apart, at one station."""

from pathlib import Path

import obspy

from capkit.core import InputError


def doublet(folder: Path) -> str:
    for name in "ab":
        source = (
            Path(obspy.__file__).parent
            / f"signal/tests/data/BW.UH1._.EHZ.D.2010.147.{name}.slist.gz"
        )
        if not source.exists():
            raise InputError(
                "This ObsPy lacks its test data, which hold the pair. Install it with pip."
            )
        obspy.read(str(source), "SLIST").write(str(folder / f"{name}.mseed"), "MSEED")
    return """\
# A real pair of 27 May 2010 near Unterhaching, at the BayernNetz station UH1, in counts. The
# records come with ObsPy. The shear speed is a round guess.
# $ capkit coda dvv a.mseed b.mseed
# $ capkit coda mechanism a.mseed b.mseed
# $ capkit coda separation a.mseed b.mseed
band = [4, 20]
vs = 3.0
"""
