"""Print the referee's dose at some points of an RT Plan, with their distance from a source, and the plan's times.

    referee_points.py TOOLS RTPLAN SOURCE POINTS_AS_JSON
"""
import importlib
import json
import sys

import numpy as np

tools, rtplan, source, points_json = sys.argv[1:]
sys.path.insert(0, tools)
referee = importlib.import_module("referee")
plan = referee.Plan(rtplan)
points = np.array(json.loads(points_json), float)
nearest = np.linalg.norm(points[:, None] - plan.positions[plan.times > 0], axis=2).min(axis=1)
columns = {"gy": plan.dose(referee.Source(source), points), "mm": nearest, "s": plan.times[plan.times > 0]}
print(json.dumps({f"{unit} {i}": float(value) for unit, values in columns.items() for i, value in enumerate(values)}))
