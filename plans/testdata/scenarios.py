"""Print in what percentage of the scorecard's scenarios each upper limit of an RT Plan holds.

    scenarios.py TOOLS RS.dcm RP.dcm SOURCE SCENARIOS ROI:METRIC=LIMIT...

TOOLS is the folder of scorecard.py. Limits are in the referee's units.
"""
import importlib
import json
import sys

tools, rtstruct, rtplan, source, count, *bounds = sys.argv[1:]
sys.path.insert(0, tools)
referee, scorecard = importlib.import_module("referee"), importlib.import_module("scorecard")
limits: dict[str, float] = {query: float(limit) for query, limit in (bound.split("=") for bound in bounds)}
plan = referee.Plan(rtplan)
values = scorecard.scenarios(referee.read_structures(rtstruct), plan, referee.Source(source), list(limits),
                             plan.prescription, int(count))
print(json.dumps({query: 100 * float((values[query] <= limit).mean()) for query, limit in limits.items()}))
