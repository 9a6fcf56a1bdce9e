"""Run by the Python of NavalToolbox's own venv: MESH MASS LCG KG ANGLES... gives seconds and arms."""

import json
import sys
import timeit

import navaltoolbox as peer

mass, lcg, kg, *angles = map(float, sys.argv[2:])
calculator = peer.StabilityCalculator(peer.Vessel(peer.Hull(sys.argv[1])), 1025.0)


def curve():
    return calculator.gz_curve(mass, (lcg, 0.0, kg), angles).values()


print(json.dumps([min(timeit.repeat(curve, number=1, repeat=3)), curve()]))
