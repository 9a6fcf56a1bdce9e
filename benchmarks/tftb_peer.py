"""Prints the seconds that tftb takes for each line it is sent. It needs NumPy 1, and so its own venv."""

import sys
import time

import numpy as np
from scipy.signal import hilbert
from tftb.processing import WignerVilleDistribution

x = np.random.default_rng(1).normal(size=4096)
for _ in sys.stdin:
    start = time.perf_counter()
    plane = WignerVilleDistribution(hilbert(x)).run()[0]
    print(time.perf_counter() - start, plane[700, 2000] / (2 * np.pi), flush=True)
