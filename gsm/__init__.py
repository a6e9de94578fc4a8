"""Mode matching for metal waveguide parts: state the geometry and a tolerance.

Guides, units and results are here; parts are in `gsm.components`, and the ways to join them in
`gsm.networks`. Everything is in SI units and radians.
"""

from gsm.compatibility import add_old_paths
from gsm.components.component import Component
from gsm.core.errors import ConvergenceWarning, GsmError
from gsm.core.resolution import Truncation
from gsm.core.units import GHz, deg, inch, mm
from gsm.files.cut import read_cut
from gsm.guides.circular import Circular
from gsm.guides.coaxial import Coaxial
from gsm.guides.custom import CustomGuide
from gsm.guides.elliptical import Elliptical
from gsm.guides.grooved import Grooved
from gsm.guides.microstrip import ShieldedMicrostrip
from gsm.guides.partly_filled import PartlyFilled
from gsm.guides.polygon import Polygon
from gsm.guides.quad_ridged import QuadRidged
from gsm.guides.rectangular import Rectangular
from gsm.guides.ridged import Ridged
from gsm.guides.septate import TSeptate
from gsm.guides.standards import standard
from gsm.modal.guide import Guide
from gsm.modal.modes import Mode
from gsm.results.radiation.pattern import Pattern
from gsm.results.radiation.reflector import Reflector
from gsm.results.result import Result, load_result

add_old_paths()

__all__ = [
    "Circular",
    "Coaxial",
    "Component",
    "ConvergenceWarning",
    "CustomGuide",
    "Elliptical",
    "GHz",
    "Grooved",
    "GsmError",
    "Guide",
    "Mode",
    "PartlyFilled",
    "Pattern",
    "Polygon",
    "QuadRidged",
    "Rectangular",
    "Reflector",
    "Result",
    "Ridged",
    "ShieldedMicrostrip",
    "TSeptate",
    "Truncation",
    "deg",
    "inch",
    "load_result",
    "mm",
    "read_cut",
    "standard",
]
