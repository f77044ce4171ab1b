"""Pseudospectral collocation by chaospy around the OpenSeesPy beam: chaospy_beam.py POINTS

Prints the midspan deflection's mean and σ at the reported increments, and the wall time without
imports, as JSON.
"""

import json
import sys
import time
from argparse import Namespace

import chaospy
import numpy as np
import opensees_beam as beam

points, options = int(sys.argv[1]), Namespace(tol=1e-2, no_retry=False, elastic=False)
beam.ops.logFile("/dev/null", "-noEcho")
beam.analyse(beam.E_MEAN, options)
began = time.perf_counter()
factor = chaospy.Uniform(1 - beam.E_SPREAD, 1 + beam.E_SPREAD)
nodes, weights = chaospy.generate_quadrature(points - 1, factor, rule="gaussian")
paths = [beam.analyse(beam.E_MEAN * x, options)["u"] for x in nodes[0]]
result = {"failed": sum(len(path) < beam.STEPS for path in paths)}
if not result["failed"]:
    basis = chaospy.generate_expansion(min(points - 1, 8), factor, normed=True)
    values = np.array(paths)[:, np.array(beam.REPORT) - 1]
    _, coefficients = chaospy.fit_quadrature(basis, nodes, weights, values, retall=True)
    result |= {
        "mean": coefficients[0].tolist(),
        "std": np.linalg.norm(coefficients[1:], axis=0).tolist(),
    }
print(json.dumps(result | {"seconds": time.perf_counter() - began, "chaospy": chaospy.__version__}))
