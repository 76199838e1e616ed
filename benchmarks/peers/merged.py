"""The merged problem that the flow peers solve: for each reach set, one group and the rest."""

import json
import sys
import time

import numpy as np


def serve(least_cost):
    """Solve each group's best and worst in turn. Only the calls to `least_cost` are timed."""
    problem = dict(np.load(sys.argv[1]))
    students, lengths = problem["students"], np.diff(problem["start"])
    for own in students.T:
        supply = np.concatenate([own, students.sum(axis=1) - own])
        row = np.repeat(np.arange(len(supply)), np.tile(lengths, 2))
        school = np.tile(problem["school"], 2)
        value = np.where(row < len(own), problem["values"][school], 0)
        used = supply[row] > 0
        row = (np.cumsum(supply > 0) - 1)[row[used]]
        for sign in (-1, 1):
            arguments = (supply[supply > 0], row, school[used], sign * value[used])
            began = time.perf_counter()
            utility = sign * least_cost(*arguments, problem["capacity"])
            line = {"utility": int(utility), "seconds": time.perf_counter() - began}
            print(json.dumps(line), flush=True)
