"""The peers' side of the speed benchmark. Each reads a file and inverts it as its own tutorials do.

All take the layers of fieldkit's model, so that both solve one problem, and give back chi2.
"""

import emagpy
import numpy as np
import pygimli
from discretize import TensorMesh
from pygimli.physics.ves import VESRhoModelling
from simpeg import (
    data,
    data_misfit,
    directives,
    inverse_problem,
    inversion,
    maps,
    optimization,
    regularization,
)
from simpeg.electromagnetics import natural_source, time_domain

from fieldkit.data.earth import MU0
from tests.benchmarks.peer_soundings import LOOP_M, NOISE


def _columns(path):
    return np.loadtxt(path, delimiter=",", skiprows=1).T.copy()


def _chi2(observed, predicted, error):
    return float(np.mean(((observed - predicted) / error) ** 2))


def schlumberger(path, model):
    ab2_m, mn2_m, rho_ohm_m = _columns(path)
    operator = VESRhoModelling(model.thickness_m, ab2=ab2_m, mn2=mn2_m)
    solver = pygimli.Inversion(fop=operator)
    solver.dataTrans = solver.modelTrans = pygimli.trans.TransLog()
    solver.run(rho_ohm_m, np.full(len(rho_ohm_m), NOISE))
    return solver.chi2()


def tem(path, model):
    time_s, v_per_a_m2, _ = _columns(path)
    thickness_m, error = model.thickness_m, model.problem.error  # QC widens the errors of the last gates
    receiver = time_domain.receivers.PointMagneticFluxTimeDerivative(
        np.zeros((1, 3)), time_s, orientation="z"
    )
    # A circle of the same area: much cheaper for SimPEG than the square's four wires.
    source = time_domain.sources.CircularLoop(
        [receiver], location=np.zeros(3), radius=LOOP_M / np.sqrt(np.pi)
    )
    simulation = time_domain.Simulation1DLayered(
        survey=time_domain.Survey([source]), thicknesses=thickness_m, sigmaMap=maps.ExpMap()
    )
    return _simpeg(simulation, -v_per_a_m2, error, thickness_m, start_ohm_m=50)


def amt(path, model):
    _, frequency_hz, real, imaginary = _columns(path)
    z = real + 1j * imaginary
    rho_ohm_m = np.abs(z) ** 2 / (2 * np.pi * frequency_hz * MU0)
    sources = [
        natural_source.sources.Planewave(
            [
                natural_source.receivers.Impedance([[0.0]], orientation="xy", component=component)
                for component in ("apparent_resistivity", "phase")
            ],
            each,
        )
        for each in frequency_hz
    ]
    # This simulation counts layers from the bottom, and has the xy phase in the third quadrant.
    thickness_m = model.thickness_m[::-1]
    simulation = natural_source.Simulation1DRecursive(
        survey=natural_source.Survey(sources), thicknesses=thickness_m, sigmaMap=maps.ExpMap()
    )
    observed = np.column_stack([rho_ohm_m, np.angle(-z, deg=True)]).ravel()
    error = np.column_stack([NOISE * rho_ohm_m, np.full(len(z), np.degrees(NOISE / 2))]).ravel()
    return _simpeg(simulation, observed, error, thickness_m, np.exp(np.log(rho_ohm_m).mean()))


def _simpeg(simulation, observed, error, thickness_m, start_ohm_m):
    mesh = TensorMesh([np.append(thickness_m, thickness_m[-1])])
    start = np.full(mesh.n_cells, -np.log(start_ohm_m))
    measured = data.Data(simulation.survey, dobs=observed, standard_deviation=error)
    problem = inverse_problem.BaseInvProblem(
        data_misfit.L2DataMisfit(simulation=simulation, data=measured),
        regularization.WeightedLeastSquares(mesh, length_scale_x=10.0, reference_model=start),
        optimization.InexactGaussNewton(maxIter=40, maxIterLS=20, cg_maxiter=20, cg_rtol=1e-3),
    )
    steps = [
        directives.BetaEstimate_ByEig(beta0_ratio=1.0, random_seed=0),
        directives.BetaSchedule(coolingFactor=4.0, coolingRate=1),
        directives.TargetMisfit(chifact=1.0),
    ]
    inversion.BaseInversion(problem, steps).run(start)
    return _chi2(observed, problem.dpred, error)


def em34(path, model):
    line = emagpy.Problem()
    line.createSurvey(str(path))
    line.setInit(depths0=np.cumsum(model.thickness_m))
    line.invert(forwardModel="FSlin", method="Gauss-Newton")
    # It keeps each station's rms misfit in percent.
    return float(np.mean((line.misfits[0] / (100 * NOISE)) ** 2))
