"""Components joined into devices, and studies of them. A network is itself a component."""

from gsm.networks.chain import cascade
from gsm.networks.design.design import load_design
from gsm.networks.devices.corrugated import corrugated_horn
from gsm.networks.devices.coupler import design_coupler
from gsm.networks.devices.diplexer import design_diplexer
from gsm.networks.devices.filters import iris_filter
from gsm.networks.devices.horns import (
    box_horn,
    conical_horn,
    potter_horn,
    profile_horn,
    pyramidal_horn,
)
from gsm.networks.devices.lowpass import design_lowpass
from gsm.networks.devices.monopulse.comparator import comparator
from gsm.networks.devices.monopulse.feed import monopulse_feed
from gsm.networks.devices.monopulse.figures import (
    difference_over_sum,
    monopulse_figures,
    plot_channels,
)
from gsm.networks.devices.monopulse.phasing import lse_amplitudes, phase_monopulse_feed
from gsm.networks.devices.outsides import choke_horn
from gsm.networks.devices.polariser import design_polariser
from gsm.networks.devices.synthesis import design_filter, design_transformer
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal
from gsm.networks.studies.gradient import jacobian
from gsm.networks.studies.optimizer import optimize
from gsm.networks.studies.sweeps import sweep
from gsm.networks.studies.tolerance import tolerance_study

__all__ = [
    "Goal",
    "Network",
    "box_horn",
    "cascade",
    "choke_horn",
    "comparator",
    "conical_horn",
    "corrugated_horn",
    "design_coupler",
    "design_diplexer",
    "design_filter",
    "design_lowpass",
    "design_polariser",
    "design_transformer",
    "difference_over_sum",
    "iris_filter",
    "jacobian",
    "load_design",
    "lse_amplitudes",
    "monopulse_feed",
    "monopulse_figures",
    "optimize",
    "phase_monopulse_feed",
    "plot_channels",
    "potter_horn",
    "profile_horn",
    "pyramidal_horn",
    "sweep",
    "tolerance_study",
]
