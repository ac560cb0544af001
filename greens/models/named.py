"""Models known by name. Rows are thickness, Vp, Vs, density, Qp, Qs."""

import numpy as np

from greens.models.model import Model

#: Name -> where the numbers come from.
NAMED_MODELS = {
    "socal": "Southern California, Dreger and Helmberger (1993)",
    "socal_smooth": "socal with its two crustal interfaces graded, after Tan (2006), Fig. 2.8",
    "cus": "Central United States, as in the Mt Carmel example of gCAP",
    "scak": "South-central Alaska, as in the Anchorage example of capuaf",
    "gil7": "California Coast Ranges, as in the Byron example of MTtime",
    "generic": "A 30 km continental crust with round numbers, of no particular region",
}

_LAYERS: dict[str, list[tuple[float, ...]]] = {
    "socal": [
        (5.5, 5.5, 3.18, 2.4, 600, 300),
        (10.5, 6.3, 3.64, 2.67, 600, 300),
        (16, 6.7, 3.87, 2.8, 600, 300),
        (0, 7.8, 4.5, 3.0, 600, 300),
    ],
    # gCAP's file gives neither density nor Qp; these follow fk's rules (see files.py).
    "cus": [
        (1.1, 5.0, 2.89, 2.37, 200, 100),
        (9, 6.1, 3.52, 2.722, 2000, 1000),
        (10, 6.4, 3.7, 2.818, 2000, 1000),
        (20, 6.7, 3.87, 2.914, 2000, 1000),
        (0, 8.15, 4.7, 3.378, 2000, 1000),
    ],
    "scak": [
        (4, 5.3, 3.01, 2.52, 600, 300),
        (5, 5.6, 3.18, 2.61, 600, 300),
        (5, 6.2, 3.52, 2.78, 600, 300),
        (5, 6.9, 3.92, 2.97, 600, 300),
        (5, 7.4, 4.2, 3.12, 600, 300),
        (9, 7.7, 4.37, 3.2, 600, 300),
        (16, 7.9, 4.49, 3.26, 600, 300),
        (17, 8.1, 4.6, 3.32, 600, 300),
        (0, 8.3, 4.72, 3.37, 600, 300),
    ],
    "gil7": [
        (1, 3.2, 1.5, 2.28, 600, 300),
        (2, 4.5, 2.4, 2.28, 600, 300),
        (1, 4.8, 2.78, 2.58, 600, 300),
        (1, 5.51, 3.18, 2.58, 600, 300),
        (12, 6.21, 3.4, 2.68, 600, 300),
        (8, 6.89, 3.98, 3.0, 600, 300),
        (0, 7.83, 4.52, 3.26, 600, 300),
    ],
    "generic": [
        (2, 5.0, 2.9, 2.5, 400, 200),
        (18, 5.9, 3.46, 2.72, 800, 400),
        (10, 6.6, 3.8, 2.92, 1200, 600),
        (0, 8.05, 4.55, 3.32, 1200, 600),
    ],
}


def named_model(name: str) -> Model:
    if name != "socal_smooth":
        return Model.from_layers(_LAYERS[name], name)
    # The thesis draws this model but gives no numbers. Ramps centred on the interfaces at 5.5
    # and 16 km remove their triplications and keep the vertical travel time; the Moho stays.
    nodes = np.array(named_model("socal").nodes)
    nodes[1:5, 0] = 3.0, 8.0, 13.0, 19.0
    return Model(nodes, name)
