"""Small random two-stage programs: as arrays with an optimum by SciPy, as Pyomo models, and as SMPS files."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from scipy import linalg, optimize

from hedgeway import saa


@dataclass
class RandomProgram:
    """In scenario s, minimise `costs[s] @ v` with `matrices[s] @ v >= needs[s]` and `0 <= v <= highs[s]`."""

    first: int
    whole: np.ndarray
    costs: np.ndarray
    matrices: np.ndarray
    needs: np.ndarray
    highs: np.ndarray
    weights: np.ndarray

    @classmethod
    def drawn(cls, seed, first="real", second="real", complete=True, scenarios=6):
        """Each stage is `real`, `whole` or `mixed`. With `complete` recourse, every row has a dear way out."""
        rng = np.random.default_rng(seed)
        columns, own, rows = rng.integers(2, 5, 3).tolist()
        kinds = {"real": lambda n: np.zeros(n, bool), "whole": lambda n: np.ones(n, bool)}
        kinds["mixed"] = lambda n: np.arange(n) % 2 == 0
        whole, width = np.append(kinds[first](columns), kinds[second](own)), columns + own

        def varied(core, low, high):
            return core + rng.integers(low, high, (scenarios, *core.shape)) * (rng.random(core.shape) < 0.4)

        costs = varied(np.append(rng.integers(1, 9, columns), rng.integers(-3, 14, own)), -1, 3) + 0.0
        matrices = varied(rng.integers(-2, 7, (rows, width)) * (rng.random((rows, width)) < 0.7), -1, 2) / 2
        highs = varied(rng.choice([1, 1, 3, 6], width), 0, 2) + 0.0
        needs = rng.integers(0, 17 if complete else 9, (scenarios, rows)) / 2
        if complete:
            whole = np.append(whole, np.zeros(rows, bool))
            costs, highs = (np.hstack([each, np.full((scenarios, rows), v)]) for each, v in ((costs, 25), (highs, 99)))
            matrices = np.concatenate([matrices, np.tile(np.eye(rows), (scenarios, 1, 1))], axis=2)
        return cls(columns, whole, costs, matrices, needs, highs, rng.dirichlet(np.full(scenarios, 3.0)))

    def optimum(self, plan=None):
        """Of the extensive form, with the plan fixed if one is given. Infinite if it is infeasible."""
        first, count = self.first, len(self.weights)
        high = np.append(self.highs[:, :first].min(axis=0), self.highs[:, first:])
        low = np.zeros_like(high)
        if plan is not None:
            if (np.asarray(plan) > high[:first] + 1e-9).any():
                return np.inf
            low[:first] = high[:first] = plan
        found = optimize.milp(
            np.append(self.weights @ self.costs[:, :first], self.weights[:, None] * self.costs[:, first:]),
            integrality=np.append(self.whole[:first], np.tile(self.whole[first:], count)),
            bounds=optimize.Bounds(low, high),
            constraints=optimize.LinearConstraint(
                np.hstack([np.vstack(self.matrices[:, :, :first]), linalg.block_diag(*self.matrices[:, :, first:])]),
                self.needs.ravel(),
            ),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return found.fun if found.success else np.inf

    def averse_optimum(self, weight, level, plan=None):
        """Rockafellar and Uryasev's form. The last columns are the threshold and each scenario's excess."""
        first, count = self.first, len(self.weights)
        totals = np.hstack([self.costs[:, :first], linalg.block_diag(*self.costs[:, first:])])
        rows = np.hstack([np.vstack(self.matrices[:, :, :first]), linalg.block_diag(*self.matrices[:, :, first:])])
        high = np.concatenate(
            [self.highs[:, :first].min(axis=0), self.highs[:, first:].ravel(), np.full(1 + count, np.inf)]
        )
        low = np.zeros_like(high)
        low[-1 - count] = -np.inf
        if plan is not None:
            low[:first] = high[:first] = plan
        found = optimize.milp(
            np.concatenate([(1 - weight) * self.weights @ totals, [weight], weight / (1 - level) * self.weights]),
            integrality=np.concatenate([self.whole[:first], np.tile(self.whole[first:], count), np.zeros(1 + count)]),
            bounds=optimize.Bounds(low, high),
            constraints=optimize.LinearConstraint(
                np.block([[rows, np.zeros((len(rows), 1 + count))], [-totals, np.ones((count, 1)), np.eye(count)]]),
                np.append(self.needs.ravel(), np.zeros(count)),
            ),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return found.fun if found.success else np.inf

    @property
    def scenarios(self):
        return saa.ScenarioList([{"number": number} for number in range(len(self.weights))], self.weights)

    def build(self, scenario):
        """Zero terms are left out, so the scenarios differ in shape."""
        number, model = round(scenario["number"]), pyo.ConcreteModel()
        terms = {
            "within": lambda _, j: pyo.Integers if self.whole[j] else pyo.Reals,
            "bounds": lambda _, j: (0, float(self.highs[number, j])),
        }
        model.later = pyo.Var(range(self.first, len(self.whole)), **terms)
        model.now = pyo.Var(range(self.first), **terms)
        levels = [*model.now.values(), *model.later.values()]
        model.rows = pyo.ConstraintList()
        for row, need in zip(self.matrices[number].tolist(), self.needs[number].tolist(), strict=True):
            model.rows.add(sum(a * v for a, v in zip(row, levels, strict=True) if a or not any(row)) >= need)
        model.cost = pyo.Objective(expr=sum(c * v for c, v in zip(self.costs[number].tolist(), levels, strict=True)))
        return model

    def smps(self):
        """The three files' texts, by suffix. The first scenario is the core."""
        rows, columns = range(self.needs.shape[1]), range(len(self.whole))
        core = ["NAME random", "ROWS", " N COST", *(f" G R{i}" for i in rows), "COLUMNS"]
        for j in columns:
            own = [
                f" C{j} COST {self.costs[0, j]}",
                *(f" C{j} R{i} {a}" for i in rows if (a := self.matrices[0, i, j])),
            ]
            core += [" M 'MARKER' 'INTORG'", *own, " M 'MARKER' 'INTEND'"] if self.whole[j] else own
        core += ["RHS", *(f" RHS R{i} {self.needs[0, i]}" for i in rows)]
        core += ["BOUNDS", *(f" UP BND C{j} {self.highs[0, j]}" for j in columns)]
        stoch = ["STOCH random", "SCENARIOS DISCRETE"]
        for s, weight in enumerate(self.weights):
            stoch += [f" SC S{s} ROOT {weight} LATER", *(f" RHS R{i} {self.needs[s, i]}" for i in rows)]
            stoch += [f" C{j} COST {self.costs[s, j]}" for j in np.flatnonzero(self.costs[s] != self.costs[0])]
            stoch += [f" UP BND C{j} {self.highs[s, j]}" for j in np.flatnonzero(self.highs[s] != self.highs[0])]
            stoch += [
                f" C{j} R{i} {self.matrices[s, i, j]}" for i, j in np.argwhere(self.matrices[s] != self.matrices[0])
            ]
        time = ["TIME random", "PERIODS", " C0 COST NOW", f" C{self.first} R0 LATER"]
        return {key: "\n".join([*lines, "ENDATA\n"]) for key, lines in (("cor", core), ("tim", time), ("sto", stoch))}


def write_smps(folder, texts, name="problem"):
    """Returns the core's path."""
    for suffix, text in texts.items():
        (folder / f"{name}.{suffix}").write_text(text)
    return folder / f"{name}.cor"


NEWSVENDOR = {
    "cor": """NAME          NEWS
ROWS
 N  COST
 L  BUDGET
 G  COVER
COLUMNS
    BUY       COST               1.0   BUDGET             1.0
    BUY       COVER              1.0
    SHORT     COST               4.0   COVER              1.0
RHS
    RHS       BUDGET           100.0   COVER             20.0
ENDATA
""",
    "tim": """TIME          NEWS
PERIODS
    BUY       BUDGET                   NOW
    SHORT     COVER                    LATER
ENDATA
""",
    "sto": """STOCH         NEWS
INDEP         DISCRETE
    RHS       COVER             10.0   LATER              0.5
    RHS       COVER             30.0   LATER              0.5
ENDATA
""",
}
"""Buy at 1, and pay 4 for each unit short of 10 or 30. The best plan buys 30."""
