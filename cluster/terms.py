"""Splitting measurements into a term for each event and one for each station."""

import numpy as np
import pandas as pd


def event_and_station_terms(
    values: "pd.Series[float]", events: "pd.Series[str]", stations: "pd.Series[str]"
) -> "tuple[pd.Series[float], pd.Series[float]]":
    """Tan (2006), eqs. 2.7 and 2.8, with medians so that one bad measurement moves neither.

    The stations' terms have a median of zero.
    """
    by_station = pd.Series(0.0, stations.unique())
    for _ in range(30):
        by_event = (values - stations.map(by_station)).groupby(events).median()
        earlier, by_station = by_station, (values - events.map(by_event)).groupby(stations).median()
        by_station -= by_station.median()
        if np.abs(by_station - earlier).max() < 1e-5:
            break
    return (values - stations.map(by_station)).groupby(events).median(), by_station
