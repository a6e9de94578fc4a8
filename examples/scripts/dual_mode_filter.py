"""Four poles from two round cavities, each of which resonates in both polarisations.

A slot feeds the field along y. In each cavity a screw at 45° couples that to the field along x, and
a screw on the x axis tunes the latter. The cross iris couples both between the cavities.
"""

import sys
from pathlib import Path

import numpy as np

from gsm import Circular, GHz, Rectangular, deg, mm, standard
from gsm.components import Iris, Line, Screw
from gsm.networks import cascade

wr75, pipe = standard("WR-75"), Circular(9.5 * mm)
slot = Line(Rectangular(11.296 * mm, 2.5 * mm), 0.8 * mm)
cross = Iris(pipe, [Rectangular(4 * mm, 1.5 * mm), Rectangular(1.5 * mm, 8.809 * mm)], 0.8 * mm)


def cavity(angle):
    screws = (
        Screw(pipe, 1.5 * mm, 1.877 * mm, angle=angle),
        Screw(pipe, 1.5 * mm, 2.049 * mm, angle=90 * deg),
    )
    return cascade(Line(pipe, 11.811 * mm), *screws, Line(pipe, 11.811 * mm))


device = cascade(
    *(Line(wr75, 0), slot, cavity(45 * deg), cross),
    *(cavity(135 * deg), slot, Line(wr75, 0)),
)
frequencies = np.linspace(10.7, 11.3, 201) * GHz
result = device.solve(frequencies, tol=0.2)
passed = frequencies[np.abs(result[2, 1]) ** 2 > 0.5] / GHz
print(f"Half the power passes from {passed[0]:.2f} to {passed[-1]:.2f} GHz")
result.plot().figure.savefig(Path(sys.argv[1] if sys.argv[1:] else ".", "dual_mode_filter.png"))
