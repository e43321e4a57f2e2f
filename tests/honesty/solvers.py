"""Responses of layered earths by plain digital filters. They share no code with fieldkit's physics."""

import libdlf
import numpy as np
from scipy.interpolate import CubicSpline

MU0 = 4e-7 * np.pi


def _from_below(impedances, wavenumbers, thickness_m):
    """The surface impedance, by the reflection coefficient of each boundary in turn."""
    surface = impedances[-1]
    for own, wavenumber, each_m in reversed(list(zip(impedances, wavenumbers, thickness_m, strict=False))):
        echo = (surface - own) / (surface + own) * np.exp(-2 * wavenumber * each_m)
        surface = own * (1 + echo) / (1 - echo)
    return surface


def _te_reflection(earth, wavenumber, omega):
    vertical = [np.sqrt(wavenumber**2 + 1j * omega * MU0 / rho) for rho in earth.resistivity_ohm_m]
    surface = _from_below(vertical, vertical, earth.thickness_m)
    return (wavenumber - surface) / (wavenumber + surface)


def schlumberger_ohm_m(earth, ab2_m, mn2_m):
    base, j0 = libdlf.hankel.gupt_120_1997()
    near_m, far_m = np.subtract(ab2_m, mn2_m), np.add(ab2_m, mn2_m)
    radius_m = np.array([near_m, far_m])
    wavenumber = base / radius_m[..., None]
    rho = earth.resistivity_ohm_m
    transform = _from_below(rho, [wavenumber] * len(rho), earth.thickness_m) + 0 * wavenumber
    near, far = ((transform - rho[0]) @ j0 + rho[0]) / radius_m
    return (near - far) / (1 / near_m - 1 / far_m)


def conductivity_ms_m(earth, coils):
    """For coplanar coils on the ground."""
    base, j0, j1 = libdlf.hankel.wer_201_2018()
    values = []
    for pair in coils:
        omega = 2 * np.pi * pair.frequency_hz
        reflected = _te_reflection(earth, base / pair.separation_m, omega)
        ratio = reflected * base**2 @ j0 if pair.mode == "HCP" else reflected * base @ j1
        values.append(-4000 * ratio.imag / (omega * MU0 * pair.separation_m**2))
    return np.array(values)


def decay_v_per_a_m2(earth, side_m, time_s):
    """At the centre of a circle of the square's area, after a step."""
    base, _, j1 = libdlf.hankel.key_51_2012()
    times_omega, sines, _ = libdlf.fourier.key_81_2009()
    wavenumber = base / (side_m / np.sqrt(np.pi))
    omega = times_omega / np.reshape(time_s, (-1, 1))
    knots = np.geomspace(omega.min(), omega.max(), round(9 * np.log10(omega.max() / omega.min())))
    quadrature = -(_te_reflection(earth, wavenumber, knots[:, None]).imag * wavenumber) @ j1 / 2
    spectrum = CubicSpline(np.log(knots), quadrature / knots)(np.log(omega)) * omega
    return 2 * MU0 / np.pi * (spectrum @ sines) / time_s


def impedance_ohm(earth, frequency_hz):
    induction = 2j * np.pi * np.asarray(frequency_hz) * MU0
    rho = earth.resistivity_ohm_m
    return _from_below(
        [np.sqrt(induction * each) for each in rho],
        [np.sqrt(induction / each) for each in rho],
        earth.thickness_m,
    )
