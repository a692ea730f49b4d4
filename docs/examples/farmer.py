"""The farmer's problem of Birge and Louveaux: share out 500 acres before the yields are known."""

import pyomo.environ as pyo

from hedgeway import saa

CROPS = ["wheat", "corn", "beets"]
PLANTING = {"wheat": 150, "corn": 230, "beets": 260}
FEED = {"wheat": 200, "corn": 240}
BUYING = {"wheat": 238, "corn": 210}
SELLING = {"wheat": 170, "corn": 150, "beets": 36}


def farm(yields):
    model = pyo.ConcreteModel()
    model.acres = pyo.Var(CROPS, bounds=(0, 500))
    model.bought = pyo.Var(list(BUYING), bounds=(0, None))
    model.sold = pyo.Var(CROPS, bounds=lambda _, crop: (0, 6000 if crop == "beets" else None))
    model.sold_over_quota = pyo.Var(bounds=(0, None))

    model.land = pyo.Constraint(expr=sum(model.acres.values()) <= 500)
    model.feed = pyo.Constraint(
        list(FEED), rule=lambda m, crop: yields[crop] * m.acres[crop] + m.bought[crop] - m.sold[crop] >= FEED[crop]
    )
    model.beets = pyo.Constraint(
        expr=model.sold["beets"] + model.sold_over_quota <= yields["beets"] * model.acres["beets"]
    )
    model.cost = pyo.Objective(
        expr=sum(PLANTING[crop] * model.acres[crop] - SELLING[crop] * model.sold[crop] for crop in CROPS)
        + sum(BUYING[crop] * model.bought[crop] for crop in BUYING)
        - 10 * model.sold_over_quota
    )
    return model


harvests = saa.ScenarioList([{"wheat": 2.5 * k, "corn": 3 * k, "beets": 20 * k} for k in (0.8, 1.0, 1.2)])
certificate = saa.solve(farm, ["acres"], harvests, evpi=True)
print(certificate.plan)
print(certificate.summary())
