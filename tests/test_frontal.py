"""The multifrontal solver, against LAPACK on the summed matrix."""

import numpy as np
import pytest
from parts import close

from gsm.linalg.dissection import dissected
from gsm.linalg.frontal import Fronts


@pytest.mark.parametrize("seed", range(5))
def test_an_indefinite_sum_of_elements_is_solved(seed):
    rng, side, each = np.random.default_rng(seed), 3 + 2 * seed, 4
    nodes = np.arange((side + 1) ** 2 * each).reshape(side + 1, side + 1, each)
    places = np.indices((side, side)).reshape(2, -1).T
    unknowns = [rng.permutation(nodes[i : i + 2, j : j + 2].ravel()) for i, j in places]
    pairs = np.nonzero(np.triu(np.abs(places[:, None] - places).sum(axis=2) == 1))
    elements = [x + x.T for x in rng.normal(size=(len(places), 4 * each, 4 * each))]
    whole = np.zeros((nodes.size, nodes.size))
    for own, matrix in zip(unknowns, elements, strict=True):
        whole[np.ix_(own, own)] += matrix
    free, scale = rng.random(nodes.size) > 0.1, rng.uniform(0.5, 2, nodes.size)
    fronts, shares = Fronts(unknowns, free, dissected(np.array(pairs), places * 1.0)), []
    sources = rng.normal(size=(nodes.size, 3))
    found = fronts.factorised(elements.__getitem__, scale, shares.append).solve(sources)
    expected = np.linalg.solve((whole * np.outer(scale, scale))[np.ix_(free, free)], sources[free])
    close(found[free], expected, 1e-7 * np.abs(expected).max())
    assert not found[~free].any() and shares[-1] == 1
