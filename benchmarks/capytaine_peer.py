"""Capytaine's transfer functions of a mesh at rest, and its seconds. It runs in a venv of its own.

    python capytaine_peer.py GIVEN.npz FOUND.npz

It has the help that a practised user would give it: the hull's symmetry, one factorisation for each
frequency, and no lid, which would only slow it. The results are in our conventions.
"""

import logging
import sys
import time

import capytaine as cpt
import numpy as np
from capytaine.bem.airy_waves import froude_krylov_force

logging.disable(logging.WARNING)
given = np.load(sys.argv[1])
solver, gm, gyradii = cpt.BEMSolver(), float(given["gm"]), given["gyradii"]
half = cpt.Mesh(given["vertices"], given["faces"])
half.merge_duplicates(), half.remove_degenerated_faces(), half.heal_triangles()
mesh = cpt.ReflectionSymmetricMesh(half, cpt.xOz_Plane)
# A coarse mesh has a metacentre of its own, and roll converges far sooner if GM is kept.
afloat = cpt.FloatingBody(mesh)
centre = afloat.center_of_buoyancy + np.array([0, 0, afloat.transversal_metacentric_radius - gm])
body = cpt.FloatingBody(mesh, cpt.rigid_body_dofs(rotation_center=centre), center_of_mass=centre)
stiffness = body.compute_hydrostatic_stiffness(rho=1000.0).values
inertia = 1000.0 * body.volume * np.diag([1, 1, 1, *gyradii**2])

start, motions = time.perf_counter(), []
for omega in given["omega"]:
    problems = [cpt.RadiationProblem(body=body, omega=omega, radiating_dof=d) for d in body.dofs]
    reactions = [list(solver.solve(p, keep_details=False).forces.values()) for p in problems]
    forces = []
    for heading in given["headings"]:
        problem = cpt.DiffractionProblem(body=body, omega=omega, wave_direction=heading)
        parts = solver.solve(problem, keep_details=False).forces, froude_krylov_force(problem)
        forces.append([sum(part[dof] for part in parts) for dof in body.dofs])
    impedance = stiffness - omega**2 * inertia - np.transpose(reactions)
    # Roll gets the whole inertia and damping that ours has, once the other motions are eliminated.
    ratio = omega * gyradii[0] / np.sqrt(9.81 * gm)
    wanted = stiffness[3, 3] * (1 - ratio**2 - 2j * given["damping"] * ratio)
    impedance[3, 3] += wanted - 1 / np.linalg.inv(impedance)[3, 3]
    motions.append(np.linalg.solve(impedance, np.transpose(forces)).conj())
seconds = time.perf_counter() - start
np.savez(
    sys.argv[2], motions=np.moveaxis(motions, 0, 2), seconds=seconds, panels=body.mesh.nb_faces
)
