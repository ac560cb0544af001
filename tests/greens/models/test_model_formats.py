"""Random models, written as each program writes them, read back as they were."""

import random
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import greens

NAMES = ("thickness", "top", "vp", "vs", "density", "qp", "qs")
REMARKS = ("", "", " crust", " # 2 km of sand, wet", " ! upper, middle; lower", " (Moho at 30 km)")
TITLES = {
    "thickness": ("thickness", "H(km)", "Layer thickness [km]", "thick_km", "Thickness (m)"),
    "top": ("top", "depth", "Depth of layer top (km)", "z_km", "depth_m"),
    "vp": ("vp", "Vp (km/s)", "P velocity", "P-wave speed (m/s)", "alpha", "vp_km_s"),
    "vs": ("vs", "VS(KM/S)", "S-vel", "Vs [m/s]", "beta"),
    "density": ("density", "rho", "Rho(g/cm**3)", "Density (kg/m³)"),
    "qp": ("qp", "Q_P", "Qa"),
    "qs": ("qs", "QS", "Qb"),
}


def random_layers(rng):
    count = rng.randint(2, 7)
    vs = np.sort([rng.randint(260, 470) / 100 for _ in range(count)])
    thickness = np.array([rng.randint(5, 200) / 10 for _ in range(count - 1)] + [0])
    qs = np.array([rng.randint(50, 600) for _ in range(count)])
    top, density = (np.cumsum(thickness) - thickness).round(1), (1.5 + 0.35 * vs).round(2)
    columns = thickness, top, (1.75 * vs).round(4), vs, density, 2 * qs + 10, qs
    return pd.DataFrame(dict(zip(NAMES, columns, strict=True))).assign(ratio=1.75, zero=0.0)


def block(layers, names, rng, start=""):
    rows = layers[names.split()].to_numpy()
    return "".join(start + " ".join(f"{v:g}" for v in r) + rng.choice(REMARKS) + "\n" for r in rows)


def listed(column):
    return " ".join(f"{value:g}" for value in column)


def named(layers, rng):
    names = rng.sample([rng.choice(NAMES[:2]), *NAMES[2:]], 6)
    titles = [rng.choice(TITLES[name]) for name in names]
    small = [any(unit in title for unit in ("(m", "[m", "_m", "kg")) for title in titles]
    rows = layers[names].to_numpy() * np.where(small, 1e3, 1)
    mark = rng.choice([",", ";", "\t", "  ", " | "])
    text = "\n".join(mark.join(f"{value:g}" for value in row) for row in rows)
    text = text.replace(".", ",") if mark != "," and rng.random() < 0.5 else text
    return rng.choice(["", "# "]) + mark.join(titles) + "\n" + text


def growclust(layers, _):
    bottoms = layers.assign(top=[*layers.top[1:], 500])
    nodes = pd.concat([layers, bottoms]).sort_index(kind="stable")
    return nodes[["top", "vp", "vs"]].to_csv(sep=" ", header=False, index=False)


#: Each format's writer, and how many of Vp, Vs, density, Qp and Qs it holds.
WRITERS = {
    "fk": (lambda m, r: block(m, "thickness vs vp density qs qp", r), 5),
    "fk with names": (lambda m, r: block(m, "thickness vs vp density qs qp", r, "crust "), 5),
    "fk with Vp/Vs": (lambda m, r: block(m, "thickness vs ratio density qs qp", r), 5),
    "named": (named, 5),
    "named ratio": (lambda m, r: "top Vp Vp/Vs\n" + block(m, "top vp ratio", r), 2),
    "MTINV": (lambda m, r: "###\n" + block(m, "thickness vp qp vs qs density", r), 5),
    "MTINV with more": (
        lambda m, r: "#Z Vp Qp Vs Qs Dens\n" + block(m, "thickness vp qp vs qs density zero", r),
        5,
    ),
    "TDMT": (lambda m, r: block(m, "thickness vp vs density qp qs", r), 5),
    "FKRPROG": (
        lambda m, r: f".F.\n0 64\nGREEN.1\n6.0 8.0 1 512 1024 0.5 {len(m)} 1\n{'1 ' * 10}0\n"
        + block(m, "thickness vp vs density qp qs", r) + "3\n400.0 1.5 0\n1 1e4 30.0 2.9 2.5\n",
        5,
    ),
    "ISOLA": (
        lambda m, r: f"Crustal model 1 2 3\nnumber of layers\n{len(m)}\nParameters of the layers\n"
        "depth of layer top(km) Vp(km/s) Vs(km/s) Rho(g/cm**3) Qp Qs\n"
        + block(m, "top vp vs density qp qs", r) + "*" * 60,
        5,
    ),
    "VELEST": (
        lambda m, r: f"A title\n{len(m)} vel,depth,vdamp,phase (f5.2,5x,f7.2,2x,f7.3,3x,a1)\n"
        + block(m, "vp top ratio", r) + f"{len(m)}\n" + block(m, "vs top ratio", r),
        2,
    ),
    "NonLinLoc": (
        lambda m, r: "CONTROL 1 54321\nVGGRID 2 9 9 0 0 -3 1 1 1 SLOW_LEN\n"
        + block(m, "top vp zero vs zero density zero", r, "LAYER "),
        3,
    ),
    "hypoDD 1": (
        lambda m, r: f"dt.cc\n* OBSCC OBSCT\n0 8\n2 2 1\n* NLAY RATIO\n{len(m)} 1.75\n* TOP\n"
        f"{listed(m.top)}\n* VEL\n{listed(m.vp)}\n* CID\n0\n",
        2,
    ),
    "hypoDD 2": (
        lambda m, r: "hypoDD_2\n3 3 200\n1\n"
        + "".join(f"{listed(column)} -9\n" for column in (m.top, m.vp, m.ratio)) + "0\n",
        2,
    ),
    "GrowClust": (growclust, 2),
}  # fmt: skip


def load(text, encoding="utf-8"):
    Path("model").write_bytes(text.encode(encoding))
    return greens.load_model("model")


def assert_holds(model, layers, count=5):
    for depths in (layers.top + 0.01, layers.top + layers.thickness.replace(0, 99) - 0.01):
        found = model.at(depths)[:, 1 : 1 + count]
        np.testing.assert_allclose(found, layers[list(NAMES[2 : 2 + count])], rtol=1e-9)


@pytest.mark.parametrize("name", WRITERS)
def test_random_models_read_back(name):
    write, count = WRITERS[name]
    rng = random.Random(name)
    for _ in range(40 if name == "named" else 6):
        layers = random_layers(rng)
        text = write(layers, rng).replace("\n", rng.choice(["\n", "\r\n"]))
        assert_holds(load(text, rng.choice(["utf-8", "utf-16", "cp1252"])), layers, count)


def test_frames_and_workbooks_are_models_too():
    layers = random_layers(random.Random(1))[list(NAMES)]
    assert_holds(greens.load_model(layers), layers)
    book = openpyxl.Workbook()
    for row in [NAMES, *layers.to_numpy().tolist()]:
        book.active.append(row)
    book.save("model.xlsx")
    assert_holds(greens.load_model("model.xlsx"), layers)


def test_gradients_and_layers_above_sea_level():
    model = load("LAYER -2 4 0.5 2 0.25 0 0\nLAYER 4 8 0 4.5 0 0 0\n")
    assert model.nodes[:, :3].tolist() == [[0, 5, 2.5], [4, 7, 3.5], [4, 8, 4.5]]
    assert "above depth 0" in model.notes[0]


def test_a_fluid_core_ends_the_mantle():
    head = "MODEL.01\nEarth\nISOTROPIC\nKGS\nSPHERICAL EARTH\n1-D\nCONSTANT VELOCITY\nH(KM) VP\n"
    model = load(head + "2890 11 6 4.5 0 0\n2260 9 0 11 0 0\n1221 11 3.6 13 0 0\n")
    assert model.spherical
    assert model.nodes[-1, :3].tolist() == [2890, 11, 6]
    assert model.core[:, 0].tolist() == [2890, 5150]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.3 0.5 3.2\n0.7 0.9 2.4\n0 1.4 2.1", "line 1: the third column could be Vp/Vs"),
        ("0 5.5 3.2\n5 6.3 3.6\n30 8 4.5", "line 1.*tops of layers"),
        ("0 5.5 0\n5 5.5 0\n5 6 0", "Vs is 0 throughout"),
        ("5.S 3.2 5.5 2.4\n10 3.6 6.3 2.7\n0 4.5 7.8 3", "line 1: column 1"),
        ("#REF!,3.2,5.5,2.4\n10,3.6,6.3,2.7\n0,4.5,7.8,3", "line 1: column 1"),
        ("5 3.2\n10 3.6 6.3\n0 4.5 7.8", "line 1: this layer has 2"),
        ("5 3.2 5.5 2.4 3OO\n0 4.5 7.8 3 3OO", "line 1: column 5"),
        ("4\n5 3.2 5.5\n0 4.5 7.8", "line 1: this line announces 4"),
        ("T\n2 vdamp\n5.5 0 1\n7.8 30 1", "S block"),
        ("h vp(ft/s) vs\n5 5.5 3.2\n0 7.8 4.5", "unit of vp"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(text, cause):
    with pytest.raises(greens.InputError, match=cause):
        load(text)
