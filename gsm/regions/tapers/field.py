"""The field inside a taper's cells."""

from collections.abc import Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.modal_field import ROOT_IMPEDANCE
from gsm.kernel.space import Interior, plane_by_plane
from gsm.modal.guide import Guide
from gsm.regions.tapers.cell import Cell


def taper_field(guide: Guide, cells: Sequence[Cell], faces: Sequence[Array], k: float) -> Interior:
    """From the coefficients on the cells' ``faces``; x and y are from the first face's centre."""
    unknowns = [cell.unknowns(k, faces[i : i + 2]) for i, cell in enumerate(cells)]
    stations = np.cumsum([0.0] + [cell.length for cell in cells])
    # Each run has its centre in a frame of its own.
    ends = np.array([[cell.geometry(t)[0][2:] for t in (-1, 1)] for cell in cells])
    shifts = np.cumsum(ends[:, 1] - ends[:, 0], axis=0) - ends[:, 1]

    def plane(x: Array, y: Array, z: float) -> Array:
        i = min(max(int(np.searchsorted(stations, z)) - 1, 0), len(cells) - 1)
        t = 2 * (z - stations[i]) / cells[i].length - 1
        a, b, x0, y0 = cells[i].geometry(t)[0] + [0, 0, *shifts[i]]
        u, v = (x - x0) / a, (y - y0) / b
        inside = guide.covers(u * guide.half_extent[0], v * guide.half_extent[1])
        values = np.full((6, len(x)), np.nan, complex)
        if inside.any():
            parts = cells[i].field(unknowns[i], t, u[inside], v[inside])
            values[:3, inside] = [parts[f"e{axis}"] * ROOT_IMPEDANCE for axis in "xyz"]
            values[3:, inside] = [parts[f"b{axis}"] * 1j / (k * ROOT_IMPEDANCE) for axis in "xyz"]
        return values

    return plane_by_plane(plane)
