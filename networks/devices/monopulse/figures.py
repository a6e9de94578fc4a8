"""What a tracking engineer reads from a solved monopulse feed."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import decibels
from gsm.networks.devices.monopulse.comparator import CHANNELS
from gsm.results.radiation.pattern import Pattern
from gsm.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLANES = {"azimuth": 0.0, "elevation": np.pi / 2}


def difference_over_sum(
    result: Result, channel: str, theta: ArrayLike, frequency: float | None = None
) -> Array:
    """The complex ratio Δ/Σ at signed angles in the plane of ``"azimuth"`` or ``"elevation"``."""
    if channel not in _PLANES:
        raise GsmError(f"the channel must be 'azimuth' or 'elevation', not {channel!r}")
    difference, total = (
        result.pattern(port, frequency).co(theta, _PLANES[channel]) for port in (channel, "sum")
    )
    return np.asarray(difference / total)


def monopulse_figures(result: Result) -> dict[str, Array]:
    """Columns over frequency.

    They are each channel's ``vswr``; the ``isolation`` of the worst pair of channels, in dB; and
    for azimuth and elevation the ``null_depth`` below that channel's peak in dB, the
    ``null_angle``, and the ``slope`` of |Δ/Σ| on the axis, per radian.
    """
    s = np.abs([[result[out, source] for source in CHANNELS] for out in CHANNELS])
    table = {"frequency": result.frequencies}
    table |= {
        f"vswr_{name}": (1 + s[i, i]) / np.maximum(1 - s[i, i], 1e-16)
        for i, name in enumerate(CHANNELS)
    }
    table["isolation"] = -decibels(s[~np.eye(4, dtype=bool)].max(axis=0) ** 2)
    for channel, phi in _PLANES.items():
        nulls = np.array([_null(result.pattern(channel, f), phi) for f in result.frequencies])
        table[f"null_depth_{channel}"], table[f"null_angle_{channel}"] = nulls.T
        ratios = np.array(
            [difference_over_sum(result, channel, [-1e-5, 1e-5], f) for f in result.frequencies]
        )
        table[f"slope_{channel}"] = np.abs(ratios[:, 1] - ratios[:, 0]) / 2e-5
    return table


def _null(pattern: Pattern, phi: float) -> tuple[float, float]:
    theta = np.linspace(-np.pi / 2, np.pi / 2, 721)
    power = np.abs(pattern.co(theta, phi)) ** 2
    lobes = theta[power[:360].argmax()], theta[361 + power[361:].argmax()]
    best = minimize_scalar(
        lambda t: float(np.abs(pattern.co(t, phi)) ** 2), bounds=lobes, options={"xatol": 1e-12}
    )
    return float(decibels(power.max()) - decibels(best.fun)), float(best.x)


def plot_channels(result: Result, frequency: float | None = None) -> "Figure":
    """The sum and difference patterns in both principal planes, and the two Δ/Σ curves."""
    from gsm.plots.canvas import new_figure

    figure = new_figure((13, 4))
    *cuts, ratio = figure.subplots(1, 3)
    theta, total = np.radians(np.linspace(-60, 60, 481)), result.pattern("sum", frequency)
    near = np.linspace(-0.5, 0.5, 101) * total.beamwidth(3, np.pi / 2)
    for ax, (channel, phi) in zip(cuts, _PLANES.items(), strict=True):
        for name in ("sum", channel):
            level = decibels(np.abs(result.pattern(name, frequency).co(theta, phi)) ** 2)
            ax.plot(np.degrees(theta), level, label=name)
        ax.set(
            title=f"φ = {np.degrees(phi):g}°",
            ylabel="Realised gain (dBi)",
            ylim=(total.gain - 45, total.gain + 3),
        )
        values = difference_over_sum(result, channel, near, frequency)
        ratio.plot(
            np.degrees(near),
            (values * np.exp(-1j * np.angle(values[-1] - values[0]))).real,
            label=channel,
        )
    ratio.set(title="Across the sum beam", ylabel="Δ / Σ, in phase")
    for ax in (*cuts, ratio):
        ax.set_xlabel("θ (degrees)")
        ax.grid(visible=True, alpha=0.3)
        ax.legend()
    return figure
