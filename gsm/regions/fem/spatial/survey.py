"""What a file holds, for someone who has to choose its ports."""

from typing import NamedTuple

from gsm.core.arrays import Array
from gsm.regions.fem.spatial.cad import curve, using_cad
from gsm.regions.fem.spatial.faces import Flat, flats, plain_depth, shared
from gsm.regions.fem.spatial.imported import Contents


class Candidate(NamedTuple):
    """An outer face that can be a port."""

    flat: Flat
    plain: float  # how far its guide runs into the body, up to its own size
    rims: list[Array]


class Survey(NamedTuple):
    """In metres. The likeliest ports come first: those whose guides run furthest in."""

    candidates: list[Candidate]
    edges: list[Array]
    volumes: list[float]


def survey_of(contents: Contents, name: str) -> Survey:
    """Of a file called ``name``."""
    unit = contents.unit
    with using_cad(name):
        every = [flat for flat in flats(contents) if flat.body not in contents.enclosed]
        candidates = [
            Candidate(
                flat, plain_depth(flat, contents), [unit * curve(x, 33) for x in flat.face.edges]
            )
            for flat in every
            if flat.guide is not None and not shared(flat, contents)
        ]
        edges = [
            unit * curve(edge, 33) for body in contents.bodies for edge in set(body.shape.edges)
        ]
        volumes = [unit**3 * body.shape.mass for body in contents.bodies]
    candidates.sort(key=lambda each: -round(each.plain / each.flat.size, 3))
    return Survey(candidates, edges, volumes)
