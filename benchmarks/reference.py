"""Figures to measure errors against: 400 plain Gauss-Seidel sweeps on the matrix that Storm builds.

This shares no code with relcalc. It suits these two models only, which have no slow modes.
Usage: reference.py FILE LABEL...
"""

import json
import sys

import numpy as np
import stormpy
from scipy import sparse
from scipy.sparse.linalg import splu

file, *labels = sys.argv[1:]
chain = stormpy.build_model(stormpy.parse_prism_program(file, prism_compatibility=True))
size, matrix = chain.nr_states, chain.transition_matrix
entries = np.fromiter(
    ((state, entry.column, entry.value) for state in range(size) for entry in matrix.get_row(state)),
    dtype=[("source", "i4"), ("target", "i4"), ("rate", "f8")],
)
inflows = sparse.csc_array((entries["rate"], (entries["target"], entries["source"])), shape=(size, size))
forward = sparse.diags_array(inflows.sum(axis=0)) - sparse.tril(inflows, -1)
sweep, backward = splu(forward.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0), sparse.triu(inflows, 1).tocsr()
members = {label: np.fromiter(chain.labeling.get_states(label), dtype=int) for label in labels}

probability = np.full(size, 1 / size)
for _ in range(400):
    probability = sweep.solve(backward @ probability)
    probability /= probability.sum()
print(json.dumps({label: probability[states].sum() for label, states in members.items()}))
