"""What the report and a notebook show, and the coasts of their maps."""

import re

import numpy as np
import pytest
from helpers import usual_result
from lxml import html
from matplotlib.path import Path
from obspy.imaging.beachball import MomentTensor, mt2axes

import capkit
from capkit.core import path_between
from capkit.plots.coasts import equidistant, outlines_around


def is_land(centre, radius_km, place):
    point = equidistant(centre, np.array([place[::-1]]))[0]
    return (
        sum(Path(ring).contains_point(point) for ring in outlines_around(centre, radius_km).rings)
        % 2
    )


@pytest.mark.parametrize(
    ("centre", "radius_km", "land", "water"),
    [
        ((38.5, -87.9), 600, (39.8, -89.6), (42.5, -87.0)),  # Springfield; Lake Michigan
        ((37.9, 26.8), 100, (37.73, 26.85), (37.9, 26.5)),  # Samos; the Aegean
        ((-17.0, 179.9), 400, (-17.8, 178.0), (-18.5, -179.5)),  # Viti Levu; past the date line
        ((66.0, 181.0), 500, (66.8, -177.0), (64.0, -178.0)),  # Chukotka, which the data cut in two
    ],
)
def test_land_and_water_are_where_an_atlas_has_them(centre, radius_km, land, water):
    assert is_land(centre, radius_km, land) and not is_land(centre, radius_km, water)


def test_a_continent_s_interior_is_land_and_a_pole_has_coasts():
    assert is_land((45.0, 100.0), 30, (45.0, 100.0))
    assert outlines_around((-89.0, 0.0), 2400).coasts


def test_coasts_and_stations_share_one_projection():
    east, north = equidistant((61.0, -150.0), np.array([[-140.0, 64.0]]))[0]
    path = path_between((61.0, -150.0), (64.0, -140.0))
    assert np.hypot(east, north) == pytest.approx(path.distance_km, rel=0.005)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(path.azimuth_deg, abs=0.2)


def test_the_report_opens_with_the_source_and_ends_with_its_methods():
    result = usual_result()
    page = html.parse(str(capkit.write_report(result))).getroot()
    rows = {row[0].text: row[1].text for row in page.xpath("//table[@class='facts']//tr")}
    assert rows["Origin time"].startswith("2020-01-01 00:00:00")
    assert rows["Epicenter"].startswith("34.300° N, 116.900° W")
    assert rows["Mw"].startswith(f"{result.mw:.2f} [") and {"ISO", "CLVD", "Plane 2"} <= rows.keys()
    # ObsPy finds the printed axes and moment from the printed elements.
    elements = [float(rows[f"M{n}"].split()[0]) for n in ("rr", "θθ", "φφ", "rθ", "rφ", "θφ")]
    for name, axis in zip("TNP", mt2axes(MomentTensor(elements, 0)), strict=True):
        found = list(map(float, re.findall(r"[-+]?[\d.]+", rows[f"{name} axis"])[:3]))
        assert found == pytest.approx([axis.strike, axis.dip, axis.val], abs=1.1, rel=0)
    assert float(rows["Moment"].split()[0]) == pytest.approx(np.abs(axis.val), rel=0.01)
    methods = page.get_element_by_id("methods").text
    assert "{:g}–{:g} Hz".format(*result.kinds[0].band) in methods and "socal" in methods
    for author in re.findall(r"\((\w+)[^()]*, \d{4}\)", methods):
        assert page.xpath(f"//small[starts-with(., '{author},')]")
    assert re.search(r"\d+ km", "".join(page.xpath("//svg[@class='map']//text/text()")))


def test_a_notebook_shows_a_table_and_a_beach_ball():
    result = usual_result()
    renamed = result.model_copy(update={"warnings": ["<b>bold</b>"]})
    shown = html.fromstring(renamed._repr_html_())
    assert shown.xpath("//svg/path") and f"{result.mw:.2f}" in shown.xpath("string(//table)")
    assert "<b>bold</b>" in shown.text_content()
