"""Solve dopsa's dose-volume model with the methods that it is compared to, in SciPy.

    peers.py MODEL.json METHOD FORM SECONDS

METHOD is ipip, milp, penalty-lp, quadratic or quadratic-search. FORM says how a linear program is handed to HiGHS:
simplex, no-presolve, interior or as-milp.
It prints, as JSON, the dwell times of some plans on the way and of the last, each with the seconds spent in the solver.
"""

from __future__ import annotations

import itertools
import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp, minimize

Array = NDArray[np.float64]


@dataclass
class Limit:
    """At most so many rows of a matrix may pass the dose."""

    rates: Array
    dose_gy: float
    points: int
    ceiling_gy: float  # the maximum on the same rows, or else ten times the dose


@dataclass
class Model:
    """Equations (1a) to (1f) of Deist and Gorissen 2016."""

    target: Array
    prescription_gy: float
    limits: list[Limit]
    ratio_rows: Array  # ratio_rows @ t <= 0

    @property
    def dwells(self) -> int:
        return int(self.target.shape[1])

    def hard(self) -> tuple[Array, Array]:
        """The maxima and the ratio limit, as A t <= b."""
        maxima = [limit for limit in self.limits if limit.points == 0]
        rows = np.vstack([self.ratio_rows] + [limit.rates for limit in maxima])
        doses = [np.full(len(limit.rates), limit.dose_gy) for limit in maxima]
        return rows, np.concatenate([np.zeros(len(self.ratio_rows))] + doses)

    def soft(self) -> list[Limit]:
        return [limit for limit in self.limits if limit.points > 0]


def read_model(path: Path) -> Model:
    spec = json.loads(path.read_text())
    dwells = len(spec["follows_previous"])
    sets = [np.fromfile(path.with_name(name), "<f4").reshape(dwells, -1).T.astype(float) for name in spec["sets"]]
    maxima = {item["set"]: item["dose_gy"] for item in spec["limits"] if item["points"] == 0}
    limits = [
        Limit(sets[item["set"]], item["dose_gy"], item["points"], maxima.get(item["set"], 10 * item["dose_gy"]))
        for item in spec["limits"]
    ]
    later = np.flatnonzero(spec["follows_previous"]) if spec["max_ratio"] else np.zeros(0, int)
    unit = np.eye(dwells)
    ratio_rows = np.vstack(
        [unit[later] - spec["max_ratio"] * unit[later - 1], unit[later - 1] - spec["max_ratio"] * unit[later]]
    )
    return Model(sets[0], spec["prescription_gy"], limits, ratio_rows)


class Clock:
    """Adds up the time inside HiGHS, so that building the matrices in Python is not held against a peer."""

    def __init__(self, form: str, limit_s: float) -> None:
        self.form = form
        self.limit_s = limit_s
        self.seconds = 0.0
        self.trace: list[tuple[float, Array]] = []  # the plans on the way, each with its seconds

    def linear(self, cost: Array, rows: sparse.spmatrix, most: Array, upper: Array) -> Array:
        rows, began = rows.tocsc(), time.perf_counter()
        bounds = np.column_stack([np.zeros(len(upper)), upper])
        if self.form == "as-milp":
            result = milp(cost, constraints=LinearConstraint(rows, -np.inf, most), bounds=Bounds(0, upper))
        else:
            method = "highs-ipm" if self.form == "interior" else "highs-ds"
            options = {"presolve": self.form != "no-presolve"}
            result = linprog(cost, A_ub=rows, b_ub=most, bounds=bounds, method=method, options=options)
        self.seconds += time.perf_counter() - began
        if result.x is None:
            raise SystemExit(f"HiGHS: {result.message}")
        return np.asarray(result.x)

    def mixed(self, cost: Array, rows: sparse.spmatrix, most: Array, upper: Array) -> Array:
        rows, began = rows.tocsc(), time.perf_counter()
        result = milp(
            cost,
            constraints=LinearConstraint(rows, -np.inf, most),
            integrality=np.isfinite(upper),
            bounds=Bounds(0, upper),
            options={"time_limit": self.limit_s},
        )
        self.seconds += time.perf_counter() - began
        return np.zeros(len(cost)) if result.x is None else np.asarray(result.x)


def coverage_terms(model: Model, extra: int) -> tuple[Array, Array]:
    """The cost and upper bounds of the times, a 0-to-1 variable for each target point, and some more of those."""
    points = len(model.target)
    cost = np.concatenate([np.zeros(model.dwells), -np.ones(points), np.zeros(extra)])
    return cost, np.concatenate([np.full(model.dwells, np.inf), np.ones(points + extra)])


def ipip(model: Model, clock: Clock) -> Array:
    """Siauw et al. 2011: relax the binaries, then hold each organ's coldest points to its soft limit."""
    points = len(model.target)

    def solve(rows: Array, most: Array) -> Array:
        matrix = sparse.bmat([[-model.target, model.prescription_gy * sparse.eye(points)], [rows, None]])
        cost, upper = coverage_terms(model, 0)
        return clock.linear(cost, matrix, np.concatenate([np.zeros(points), most]), upper)[: model.dwells]

    rows, most = model.hard()
    first = solve(rows, most)
    for limit in model.soft():
        coldest = np.argsort(limit.rates @ first)[: len(limit.rates) - limit.points]
        rows = np.vstack([rows, limit.rates[coldest]])
        most = np.concatenate([most, np.full(len(coldest), limit.dose_gy)])
    return solve(rows, most)


def exact(model: Model, clock: Clock) -> Array:
    """The mixed-integer model itself. An organ's binary is 1 where the point passes the soft limit."""
    points, soft = len(model.target), model.soft()
    rows, hard = model.hard()
    gaps: list[object] = [None] * len(soft)
    blocks: list[list[object]] = [
        [sparse.csr_matrix(-model.target), model.prescription_gy * sparse.eye(points), *gaps],
        [sparse.csr_matrix(rows), None, *gaps],
    ]
    most = [np.zeros(points), hard]
    for i, limit in enumerate(soft):
        count = len(limit.rates)
        excess = -(limit.ceiling_gy - limit.dose_gy) * sparse.eye(count)
        before, after = gaps[:i], gaps[i:-1]
        blocks.append([sparse.csr_matrix(limit.rates), None, *before, excess, *after])
        blocks.append([None, None, *before, sparse.csr_matrix(np.ones((1, count))), *after])
        most += [np.full(count, limit.dose_gy), np.array([float(limit.points)])]
    cost, upper = coverage_terms(model, sum(len(limit.rates) for limit in soft))
    return clock.mixed(cost, sparse.bmat(blocks), np.concatenate(most), upper)[: model.dwells]


def penalty_lp(model: Model, clock: Clock) -> Array:
    """Linear dose penalties, the model behind IPSA and HIPO (Alterovitz et al. 2006), under the hard maxima.

    Penalties do not bound a volume, so their weight is raised until the soft limits hold, as a planner would.
    """
    points, soft = len(model.target), model.soft()
    rows, hard = model.hard()
    penalised = np.vstack([-model.target] + [limit.rates for limit in soft])
    matrix = sparse.bmat([[penalised, -sparse.eye(len(penalised))], [rows, None]])
    doses = [np.full(len(limit.rates), limit.dose_gy) for limit in soft]
    most = np.concatenate([np.full(points, -model.prescription_gy)] + doses + [hard])
    for weight in 0.25 * 4.0 ** np.arange(8):
        organs = [np.full(len(limit.rates), weight / len(limit.rates)) for limit in soft]
        cost = np.concatenate([np.zeros(model.dwells), np.full(points, 1 / points)] + organs) * points
        times = clock.linear(cost, matrix, most, np.full(len(cost), np.inf))[: model.dwells]
        if all(np.sum(limit.rates @ times > limit.dose_gy * (1 + 1e-6)) <= limit.points for limit in soft):
            break
    return times


@dataclass
class Trial:
    """A plan for one weighting, scaled into the dose limits."""

    times: Array
    covered: int
    seconds: float
    trace: list[tuple[float, Array]]


class Quadratic:
    """Quadratic dose penalties, lowered by L-BFGS in the square roots of the times, as in HIPO and gMCO."""

    iterations = 300
    traced_every = 10
    ratio_weight = 10.0
    weights = (10.0, 100.0, 1000.0)  # of a point of an organ, against one of the target
    aims = (1.035, 1.0, 1.07)  # the target is penalised below this multiple of the prescription

    def __init__(self, model: Model) -> None:
        self.model = model
        lowest: dict[int, Limit] = {}
        for limit in sorted(model.limits, key=lambda limit: -limit.dose_gy):
            lowest[id(limit.rates)] = limit  # a structure is penalised once, above its lowest limit
        organs = list(lowest.values())
        self.rates = np.vstack([-model.target] + [limit.rates for limit in organs]).astype(np.float32)
        self.organ_gy = np.concatenate([np.full(len(limit.rates), limit.dose_gy) for limit in organs])
        self.ratio_rows = sparse.csr_matrix(model.ratio_rows)
        self.ratio_columns = self.ratio_rows.T.tocsr()

    def solve(self, weight: float, aim: float) -> Trial:
        model, points = self.model, len(self.model.target)
        most = np.concatenate([np.full(points, -aim * model.prescription_gy), self.organ_gy]).astype(np.float32)
        weights = np.concatenate([np.ones(points), np.full(len(self.organ_gy), weight)]).astype(np.float32)

        def penalty(roots: Array) -> tuple[float, Array]:
            times = roots * roots
            excess = np.maximum(self.rates @ times.astype(np.float32) - most, 0)
            steep = np.maximum(self.ratio_rows @ times, 0)
            weighted = weights * excess
            slopes = weighted @ self.rates + self.ratio_weight * (self.ratio_columns @ steep)
            return float(weighted @ excess + self.ratio_weight * (steep @ steep)), 4 * roots * slopes

        start = np.full(model.dwells, np.sqrt(model.prescription_gy / np.median(model.target.sum(axis=1))))
        steps: list[tuple[float, Array]] = []
        began = time.perf_counter()
        roots = minimize(
            penalty, start, jac=True, method="L-BFGS-B", options={"maxiter": self.iterations},
            callback=lambda roots: steps.append((time.perf_counter() - began, roots)),
        ).x
        seconds = time.perf_counter() - began
        times = self.scaled(roots)
        trace = [(at_s, self.scaled(roots)) for at_s, roots in steps[self.traced_every - 1::self.traced_every]]
        return Trial(times, int(np.sum(model.target @ times >= model.prescription_gy)), seconds, trace)

    def scaled(self, roots: Array) -> Array:
        """The times, made as long as the dose limits allow."""
        times = roots * roots
        scale = min(limit.dose_gy / np.sort(limit.rates @ times)[-1 - limit.points] for limit in self.model.limits)
        return times * float(scale)


def quadratic(model: Model, clock: Clock) -> Array:
    """With the best of nine weightings given. Only that one's time counts."""
    method = Quadratic(model)
    best = max(itertools.starmap(method.solve, itertools.product(method.weights, method.aims)), key=lambda t: t.covered)
    clock.seconds = best.seconds
    clock.trace = best.trace
    return best.times


def quadratic_search(model: Model, clock: Clock) -> Array:
    """With the time that it takes to find the weights: first that of the organs, and then the target's aim."""
    method = Quadratic(model)
    trials = [method.solve(weight, method.aims[0]) for weight in method.weights]
    weight = method.weights[int(np.argmax([trial.covered for trial in trials]))]
    trials += [method.solve(weight, aim) for aim in method.aims[1:]]
    clock.seconds = sum(trial.seconds for trial in trials)
    return max(trials, key=lambda trial: trial.covered).times


def main(path: str, method: str, form: str, limit_s: str) -> None:
    clock = Clock(form, float(limit_s))
    methods = {
        "ipip": ipip, "milp": exact, "penalty-lp": penalty_lp,
        "quadratic": quadratic, "quadratic-search": quadratic_search,
    }
    times = methods[method](read_model(Path(path)), clock)
    trace = [*clock.trace, (clock.seconds, times)]
    print(json.dumps({"trace": [{"seconds": at_s, "times_s": np.maximum(plan, 0).tolist()} for at_s, plan in trace]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
