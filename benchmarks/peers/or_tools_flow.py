"""Each group's best and worst by OR-Tools' min-cost flow. Runs in the peers' environment.

Usage: python or_tools_flow.py PROBLEM.npz. Prints one JSON line for each flow solved.
"""

import numpy as np
from merged import serve
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def least_cost(supply, row, school, cost, capacity):
    rows, schools = len(supply), len(capacity)
    sink = rows + schools
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(
        np.concatenate([row, rows + np.arange(schools)]),
        np.concatenate([rows + school, np.full(schools, sink)]),
        np.concatenate([supply[row], capacity]),
        np.concatenate([cost, np.zeros(schools, np.int64)]),
    )
    solver.set_nodes_supplies(np.append(np.arange(rows), sink), np.append(supply, -supply.sum()))
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimum")
    return solver.optimal_cost()


if __name__ == "__main__":
    serve(least_cost)
