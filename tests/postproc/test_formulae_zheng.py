"""Zheng et al.'s two papers, against a second transcription from their text."""

import math

import numpy as np
import pytest

from postproc.formulae import scf

# Table 10 of the K-joint paper at 30, 45 and 60 degrees: mu, a, b, then SCF0 from beta^2 down.
TABLE_10 = {
    "balanced_axial 1 chord crown_toe": (
        (0.565, 0.693, 0.637, -1.453, 2.011, 1.539),
        (0.815, 0.425, 0.806, 5.185, -3.154, 2.438),
        (1.025, 0.337, 0.928, -3.322, 3.711, 1.169),
    ),
    "balanced_axial 1 chord saddle": (
        (0.395, 0.508, 0.997, 0.617, -1.634, 2.730),
        (0.687, 0.561, 1.016, 0.939, -2.299, 2.965),
        (1.024, 0.498, 1.031, -0.962, -0.857, 2.729),
    ),
    "balanced_axial 1 chord crown_heel": (
        (0.157, 1.042, -0.434, 7.204, -10.020, 5.185),
        (0.316, 0.755, 0.513, 5.151, -4.977, 3.259),
        (0.488, 0.691, 0.958, -1.822, 2.704, 1.306),
    ),
    "balanced_axial 2 chord crown_toe": (
        (0.263, 0.359, 0.439, 0.964, 0.653, 1.645),
        (0.471, -0.115, 0.743, 12.924, -6.421, 2.365),
        (0.720, -0.214, 0.902, -3.554, 0.881, 2.519),
    ),
    "balanced_axial 2 chord saddle": (
        (0.126, -0.309, 0.866, 2.944, -3.567, 3.097),
        (0.216, -0.086, 0.867, -3.597, 3.281, 1.419),
        (0.329, -0.113, 0.908, -0.147, -1.658, 2.916),
    ),
    "balanced_axial 1 brace crown_toe": (
        (0.651, 0.072, -0.153, 8.506, -8.748, 4.239),
        (1.061, -0.080, -0.198, 20.160, -18.630, 6.190),
        (1.233, -0.125, -0.187, 6.487, -7.780, 4.250),
    ),
    "balanced_axial 1 brace saddle": (
        (0.200, -0.236, 1.144, 15.960, -19.725, 7.708),
        (0.537, 0.225, 0.618, 12.380, -13.768, 5.694),
        (0.908, 0.307, 0.487, 8.084, -9.048, 4.474),
    ),
    "balanced_axial 1 brace crown_heel": (
        (0.629, -0.426, 0.554, 4.446, -5.503, 3.655),
        (0.795, -0.196, -0.352, 4.973, -5.919, 3.729),
        (0.797, 0.093, -0.201, 3.731, -4.086, 3.163),
    ),
    "balanced_axial 2 brace crown_toe": (
        (0.473, 0.205, -0.182, 0.207, 2.233, 1.101),
        (0.663, 0.094, 0.096, 7.712, -4.656, 2.586),
        (0.841, -0.031, 0.122, -1.410, 0.857, 2.039),
    ),
    "balanced_axial 2 brace saddle": (
        (0.101, -1.261, 1.112, 11.957, -21.465, 9.745),
        (0.303, -0.395, 0.285, 0.640, -4.815, 4.243),
        (0.500, -0.172, 0.159, 1.567, -3.451, 3.358),
    ),
    "balanced_axial 2 brace crown_heel": (
        (0.605, -0.267, 0.480, 0.698, -1.113, 2.473),
        (0.615, -0.269, 0.311, 8.628, -8.756, 4.216),
        (0.678, -0.173, 0.231, -1.118, 1.083, 1.874),
    ),
    "chord_compression 1 chord max": (
        (0.628, -0.266, 0.368, 4.369, -5.161, 3.513),
        (0.571, -0.248, 0.282, 1.717, -2.504, 2.885),
        (0.554, -0.234, 0.213, 0.507, -1.179, 2.546),
    ),
    "chord_ipb 2 chord max": (
        (0.671, -0.286, 0.458, 2.605, -3.367, 3.083),
        (0.605, -0.262, 0.357, 2.140, -2.607, 2.837),
        (0.583, -0.249, 0.278, 0.294, -0.697, 2.373),
    ),
}
BETA, GAMMA, TAU = np.meshgrid([0.3, 0.42, 0.6], [20, 27, 40], [0.4, 0.75, 1.0])
JOINTS = {"beta": BETA, "two_gamma": 2 * GAMMA, "tau": TAU}


@pytest.mark.parametrize("place", TABLE_10)
def test_zheng_k_returns_table_10_and_interpolates_by_eqs_2_and_3(place):
    load, brace, side, location = place.split()
    at = [mu * (GAMMA / 20) ** a * (TAU / 0.4) ** b * np.polyval(c, BETA) for mu, a, b, *c in TABLE_10[place]]
    a = (at[2] - 2 * at[1] + at[0]) / 450
    b = (-5 * at[2] + 12 * at[1] - 7 * at[0]) / 30
    c = 3 * at[2] - 8 * at[1] + 6 * at[0]
    expected = dict(zip((30, 45, 60), at, strict=True)) | {t: a * t**2 + b * t + c for t in (35, 52)}
    for theta, values in expected.items():
        found = scf("zheng-k", load, side, location, int(brace), theta=theta, **JOINTS)
        np.testing.assert_allclose(found, values, rtol=1e-10)


def test_zheng_k_has_no_value_at_the_compressed_heel():
    with pytest.raises(ValueError, match="no value at chord crown_heel of brace 2"):
        scf("zheng-k", "balanced_axial", "chord", "crown_heel", 2, theta=45, **JOINTS)


def test_zheng_t_returns_eqs_5_to_16():
    b, g, t, diameter, length, m = BETA, GAMMA, TAU, 600, 4800, 2.05e5 / 3.45e4
    wall = diameter / (2 * g)
    force = math.pi * b * diameter * t * wall
    equivalent_wall = (diameter - (diameter - 2 * wall) * ((m - 1) / m) ** 0.25) / 2
    modulus = math.pi * diameter**3 / 32 * (1 - ((diameter - 2 * equivalent_wall) / diameter) ** 4)
    bending = force * length / 4 / modulus
    printed = {
        ("chord", ("saddle",)): (
            2.351 * g**0.39 * t**1.03 * (0.818 + 1.254 * (b - 0.878) ** 2),
            6.767 * g**-0.482 * t**0.79 * (0.984 + 1.255 * (b - 0.198) ** 2),
        ),
        ("chord", ("crown_heel", "crown_toe")): (
            1.401 * g**0.365 * t**0.916 * (1.028 + 0.883 * (b - 0.29) ** 2) + bending,
            37.077 * g**-1.096 * t**0.895 * (1.122 - 0.095 * (b + 0.274) ** 2) + bending,
        ),
        ("brace", ("saddle",)): (
            0.636 * g**0.308 * t**0.28 * (2.751 + 8.645 * (b - 0.531) ** 2),
            0.989 * g**-0.044 * b**0.316 * (2.942 - 0.638 * (t - 0.759) ** 2),
        ),
        ("brace", ("crown_heel", "crown_toe")): (
            1.122 * g**-0.228 * b**-0.317 * (3.154 - 3.121 * (t - 0.519) ** 2),
            6.025 * g**-0.329 * t**0.326 * b**-0.007,
        ),
    }
    for (side, locations), pair in printed.items():
        for load, values in zip(("brace_tension", "brace_compression"), pair, strict=True):
            for location in locations:
                np.testing.assert_allclose(scf("zheng-t", load, side, location, alpha=16, **JOINTS), values)
