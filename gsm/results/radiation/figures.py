"""A pattern's figures as one row of a table."""

from gsm.results.radiation.pattern import Pattern


def figures(pattern: Pattern, level: float) -> dict[str, float]:
    """In SI units, radians and dB. E and H are the planes of the wanted linear polarisation."""
    planes = pattern._planes
    beam = pattern.gaussian_beam()
    return {
        "frequency": pattern.frequency,
        "gain": pattern.gain,
        "directivity": pattern.directivity,
        "aperture_efficiency": pattern.aperture_efficiency,
        **{f"beamwidth_{name}": pattern.beamwidth(level, phi) for name, phi in planes.items()},
        **{f"sidelobe_{name}": pattern.sidelobe_level(phi) for name, phi in planes.items()},
        "cross_polar_level": pattern.cross_polar_level(),
        "phase_centre": pattern.phase_centre(),
        "gaussian_coupling": beam.coupling,
        "waist": beam.waist,
        "waist_position": beam.position,
        "axial_ratio": float(pattern.axial_ratio(*pattern.peak_direction)),
        "gain_right": pattern.gain_right,
        "gain_left": pattern.gain_left,
    }
