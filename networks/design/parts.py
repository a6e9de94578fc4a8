"""A design file's parts. Each type takes the arguments of the Python name it stands for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gsm import components
from gsm.components.component import Component
from gsm.core.errors import GsmError, counting, suggestion
from gsm.core.resolution import MOST_PARTS, check_size
from gsm.guides.partly_filled import PartlyFilled
from gsm.networks.chain import cascade
from gsm.networks.design.toml import MOST_NESTING
from gsm.networks.design.values import CORNER, Scope, array, table, text, within
from gsm.networks.devices import horns
from gsm.networks.devices.corrugated import corrugated_horn, stepped_horn
from gsm.networks.devices.coupler import branch_coupler, design_coupler
from gsm.networks.devices.diplexer import design_diplexer, diplexer
from gsm.networks.devices.filters import iris_filter
from gsm.networks.devices.lowpass import corrugated_filter, design_lowpass
from gsm.networks.devices.monopulse.comparator import comparator
from gsm.networks.devices.monopulse.feed import monopulse_feed
from gsm.networks.devices.outsides import choke_horn
from gsm.networks.devices.polariser import design_polariser, septum_polariser
from gsm.networks.devices.synthesis import design_filter
from gsm.networks.network import Network, Port

_MAKERS: dict[str, Callable[..., Component]] = {
    "line": components.Line,
    "step": components.Step,
    "iris": components.Iris,
    "junction": components.Junction,
    "flare": components.Flare,
    "quasi_uniform_flare": components.QuasiUniformFlare,
    "tee": components.Tee,
    "post": components.Post,
    "bend": components.Bend,
    "planar_junction": components.PlanarJunction,
    "twist": components.Twist,
    "screw": components.Screw,
    "probe": components.Probe,
    "dielectric": components.Dielectric,
    "solid": components.Solid,
    "hybrid": components.Hybrid,
    "attenuator": components.Attenuator,
    "block": components.Block,
    "short": components.Short,
    "load": components.Load,
    "aperture": components.Aperture,
    "iris_filter": iris_filter,
    "design_filter": design_filter,
    "corrugated_filter": corrugated_filter,
    "design_lowpass": design_lowpass,
    "diplexer": diplexer,
    "design_diplexer": design_diplexer,
    "branch_coupler": branch_coupler,
    "design_coupler": design_coupler,
    "septum_polariser": septum_polariser,
    "design_polariser": design_polariser,
    "stepped_horn": stepped_horn,
    "box_horn": horns.box_horn,
    "conical_horn": horns.conical_horn,
    "pyramidal_horn": horns.pyramidal_horn,
    "potter_horn": horns.potter_horn,
    "profile_horn": horns.profile_horn,
    "corrugated_horn": corrugated_horn,
    "choke_horn": choke_horn,
    "comparator": comparator,
    "monopulse_feed": monopulse_feed,
}
_KINDS = {
    **dict.fromkeys(
        ["guide", "left", "right", "opening", "feed", "box", "mouth", "feed_guide"], "guide"
    ),
    **dict.fromkeys(["apertures", "guides", "coax", "shape"], "guide"),
    **dict.fromkeys(["length", "thickness", "pitch", "position"], "length"),
    **dict.fromkeys(["openings", "cavities", "lengths", "links"], "lengths"),
    **dict.fromkeys(
        ["imbalance", "isolation", "attenuation", "gain", "slot_share", "eps_r", "loss_tangent"],
        "number",
    ),
    **dict.fromkeys(["kind", "model", "unit", "sheet", "plane"], "text"),
    **dict.fromkeys(
        [
            "converter_slots",
            "quasi_uniform",
            "losses",
            "impedance",
            "columns",
            "order",
            "reverse",
            "rings",
        ],
        "as written",
    ),
    **dict.fromkeys(["network", "path"], "file"),
    "frequency": "frequency",
    **dict.fromkeys(["band", "stopband", "low", "high"], "band"),
    **dict.fromkeys(["heights", "radii", "slots", "distances"], "lengths"),
    **dict.fromkeys(["low_openings", "low_cavities", "high_openings", "high_cavities"], "lengths"),
    "conductivity": "conductivity",
    "branches": "as written",
    **dict.fromkeys(["phase_imbalance", "angle"], "angle"),
    **dict.fromkeys(["outline", "ports", "outside", "dielectric"], "corners"),
    "islands": "outlines",
    "posts": "posts",
    **dict.fromkeys(["return_loss", "rejection", "coupling", "flatness", "axial_ratio"], "level"),
    "profile": "profile",
    "labels": "labels",
    "tee": "part",
}
_POST = "length", "length", "length", "number"


@dataclass
class Budget:
    """Counts parts across all the files of one design, since nesting can multiply them."""

    parts: int = 0


@dataclass(frozen=True)
class Reader:
    """Makes the parts of one file. ``include`` gives the device in another."""

    scope: Scope
    folder: Path
    include: Callable[[Path, int], Component]
    budget: Budget

    def part(self, value: object, depth: int) -> Component:
        """Any part."""
        if depth > MOST_NESTING:
            raise GsmError(f"parts may be nested {MOST_NESTING} deep, and no more")
        self._count(1)
        given = dict(table(value, needed=["type"]))
        kind = text(given.pop("type")).lower().replace("-", "_")
        if kind == "chain":
            table(given, ["chain", "repeat"], ["chain"])
            return self.chain(
                given["chain"], depth + 1, counting("chain", "repeat", given.get("repeat", 1))
            )
        if kind == "network":
            return self.network(given, depth + 1)
        if kind == "design":
            return self.include(
                self.folder / text(table(given, ["file"], ["file"])["file"]), depth + 1
            )
        if kind not in _MAKERS:
            raise GsmError(
                f"there is no type {kind!r}; "
                f"{suggestion(kind, [*_MAKERS, 'chain', 'network', 'design'])}"
            )
        accepted = inspect.signature(_MAKERS[kind]).parameters
        names = {"file" if _KINDS.get(name) == "file" else name: name for name in accepted}
        table(
            given,
            names,
            [
                key
                for key, name in names.items()
                if accepted[name].default is inspect.Parameter.empty
            ],
        )
        arguments = {}
        for key, item in given.items():
            with within(key):
                arguments[names[key]] = self._argument(kind, names[key], item, depth)
        return _MAKERS[kind](**arguments)

    def _count(self, parts: int) -> None:
        self.budget.parts += parts
        check_size(self.budget.parts, MOST_PARTS, "the parts of the design")

    def _argument(self, part: str, name: str, value: Any, depth: int) -> object:
        scope, kind = self.scope, _KINDS.get(name, "length")  # the rest are widths and radii
        if (part, name) == ("line", "guide") and isinstance(value, dict) and "inserts" in value:
            given = table(value, ["type", "guide", "inserts"], ["guide", "inserts"])
            return PartlyFilled(
                scope.guide(given["guide"]), list(map(scope.guide, array(given["inserts"])))
            )
        if part == "solid" and name != "path":
            return (
                self.scope.rows(value, ["length"])
                if name == "ports"
                else self._by_body(name, value)
            )
        if (part, name) == ("design_filter", "rejection"):
            return scope.rows(value, ["frequency", "level"])
        if part in ("choke_horn", "branch_coupler") and isinstance(value, list):
            kind = "lengths"
        if kind == "as written" or (name == "position" and value in ("corner", "centre", "center")):
            return value
        readers: dict[str, Callable[[], object]] = {
            "guide": lambda: (
                list(map(scope.guide, value)) if isinstance(value, list) else scope.guide(value)
            ),
            "lengths": lambda: [scope.quantity(each, "length") for each in array(value)],
            "band": lambda: [scope.quantity(each, "frequency") for each in array(value, 2)],
            "corners": lambda: self.scope.rows(value, CORNER),
            "outlines": lambda: [self.scope.rows(each, CORNER) for each in array(value)],
            "posts": lambda: self.scope.rows(value, _POST),
            "text": lambda: None if name == "model" and value == "none" else text(value),
            "labels": lambda: list(map(text, array(value))),
            "file": lambda: self.folder / text(value),
            "part": lambda: self.part(value, depth + 1),
            "profile": lambda: value if isinstance(value, str) else self._spline(value),
        }
        return readers[kind]() if kind in readers else scope.quantity(value, kind)

    def _by_body(self, name: str, value: object) -> object:
        """One quantity, or a list or a table of them."""
        kind = "conductivity" if name == "conductivity" else "number"
        if isinstance(value, dict):
            return {body: self.scope.quantity(each, kind) for body, each in value.items()}
        if isinstance(value, list):
            return [self.scope.quantity(each, kind) for each in value]
        return self.scope.quantity(value, kind)

    def _spline(self, value: object) -> Callable[[float], float]:
        from scipy.interpolate import CubicSpline

        shares = [self.scope.quantity(each, "number") for each in array(value)]
        if len(shares) < 2 or not np.isfinite(shares).all():
            raise GsmError(
                "a profile is a name, or a list of shares of the change from 0 to 1 at equal steps"
            )
        spline = CubicSpline(np.linspace(0, 1, len(shares)), shares)
        return lambda s: float(spline(s))

    def chain(self, value: object, depth: int, repeat: int = 1) -> Network:
        """A list of parts in a row."""
        before, parts = self.budget.parts, []
        for number, item in enumerate(array(value), 1):
            with within(f"part {number}"):
                parts.append(self.part(item, depth))
        self._count((self.budget.parts - before + 1) * (repeat - 1))
        return cascade(*parts * repeat)

    def network(self, value: object, depth: int) -> Network:
        """Named parts, their connections, and the ports that are left."""
        given, network = table(value, ["parts", "connect", "ports"], ["parts", "ports"]), Network()
        for name, item in table(given["parts"]).items():
            with within(f"part {name!r}"):
                network.add(name, self.part(item, depth))
        with within("connect"):
            for pair in array(given.get("connect", [])):
                network.connect(*map(_port, array(pair, 2)))
        with within("ports"):
            for label, port in table(given["ports"]).items():
                network.expose(label, _port(port))
        return network


def _port(value: object) -> Port:
    name, colon, port = text(value).rpartition(":")
    if not colon:
        raise GsmError(f"a port is written 'part:port', such as 'iris:1', not {value!r}")
    return name, port
