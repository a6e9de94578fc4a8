"""Discontinuities and terminations, one a file. Ports are numbered from 1, left to right."""

from gsm.components.aperture import Aperture
from gsm.components.attenuator import Attenuator
from gsm.components.bend import Bend
from gsm.components.block import Block
from gsm.components.component import Component
from gsm.components.dielectric import Dielectric
from gsm.components.flare import Flare
from gsm.components.hybrid import Hybrid
from gsm.components.iris import Iris
from gsm.components.junction import Junction
from gsm.components.line import Line
from gsm.components.planar_junction import PlanarJunction
from gsm.components.post import Post
from gsm.components.probe import Probe
from gsm.components.quasi_uniform import QuasiUniformFlare
from gsm.components.screw import Screw
from gsm.components.solid import Solid
from gsm.components.step import Step
from gsm.components.tee import Tee
from gsm.components.terminations import Load, Short
from gsm.components.twist import Twist

__all__ = [
    "Aperture",
    "Attenuator",
    "Bend",
    "Block",
    "Component",
    "Dielectric",
    "Flare",
    "Hybrid",
    "Iris",
    "Junction",
    "Line",
    "Load",
    "PlanarJunction",
    "Post",
    "Probe",
    "QuasiUniformFlare",
    "Screw",
    "Short",
    "Solid",
    "Step",
    "Tee",
    "Twist",
]
