"""Tables from Tan (2006), "Broadband waveform modeling over a dense seismic network"."""

import csv
from importlib.resources import files


def tibet_events() -> list[dict[str, str]]:
    """Table 3.1: 28 events, with ISC epicenters and array solutions of Zhu et al. (2006)."""
    return _rows("tan_2006_table_3_1.csv")


def socal_events() -> list[dict[str, str]]:
    """Table A.1: 159 solutions in southern California."""
    return _rows("tan_2006_table_a1.csv")


def _rows(name: str) -> list[dict[str, str]]:
    text = (files("data_samples") / "tables" / name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))
