"""A short waffle-iron filter: two rows of three teeth, in a guide of reduced height.

A corrugated filter lets TE20 and TE30 through above its band. The slots between teeth stop them.
"""

import sys
from pathlib import Path

import numpy as np

from gsm import GHz, Polygon, Rectangular, mm
from gsm.components import Iris, Line
from gsm.networks import cascade

WIDTH, HEIGHT, GAP, TOOTH = 19 * mm, 6 * mm, 1.5 * mm, 3.2 * mm

floor = [(-WIDTH / 2, -HEIGHT / 2)]
for centre in np.array([-1, 0, 1]) * WIDTH / 3:
    left, right = centre - TOOTH / 2, centre + TOOTH / 2
    floor += [(left, -HEIGHT / 2), (left, -GAP / 2), (right, -GAP / 2), (right, -HEIGHT / 2)]
floor.append((WIDTH / 2, -HEIGHT / 2))
teeth = Polygon(floor + [(-x, -y) for x, y in floor])

guide = Rectangular(WIDTH, HEIGHT)
row = Iris(guide, teeth, thickness=TOOTH)
half, port = Line(guide, 1.4 * mm), Line(Rectangular(WIDTH, 2.7 * mm), 0)
waffle = cascade(port, half, row, half, half, row, half, port)

frequencies = np.linspace(9, 25, 161) * GHz
result = waffle.solve(frequencies, tol=5e-2, modes=["1:TE10", "2:TE10"])
for index in (0, 30, 130, 160):
    print(f"{frequencies[index] / GHz:.0f} GHz: {20 * np.log10(abs(result[2, 1][index])):.1f} dB")
result.plot().figure.savefig(Path(sys.argv[1] if sys.argv[1:] else ".", "waffle_iron.png"))
