"""Each group's best and worst by SciPy's HiGHS.

Usage: python scipy_flow.py PROBLEM.npz. Prints one JSON line for each flow solved.
"""

import numpy as np
from merged import serve
from scipy.optimize import linprog
from scipy.sparse import csr_array


def least_cost(supply, row, school, cost, capacity):
    arcs, ones = np.arange(len(row)), np.ones(len(row))
    solution = linprog(
        cost,
        A_ub=csr_array((ones, (school, arcs)), shape=(len(capacity), len(row))),
        b_ub=capacity,
        A_eq=csr_array((ones, (row, arcs)), shape=(len(supply), len(row))),
        b_eq=supply,
        method="highs",
    )
    if not solution.success:
        raise RuntimeError(solution.message)
    return round(solution.fun)


if __name__ == "__main__":
    serve(least_cost)
