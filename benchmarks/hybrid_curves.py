"""Redraw the papers' curves of fleet, price and saving against the wage and the supply of ad-hoc couriers.

python benchmarks/hybrid_curves.py curves.png
"""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hedgeway
from hedgeway.examples import write_generated
from hedgeway.models.couriers.hybrid.data import MINUTES, Region
from hedgeway.models.couriers.hybrid.region.operations import plan_region
from support import plan_network

Planner = Callable[[float, float, str], tuple[float, int, float]]
"""A wage, a ratio of ad-hoc supply to demand and a formulation give the cost, the fleet and the mean price."""

RATIOS = (1, 1.05, 1.1, 1.25, 1.5, 2, 2.5, 3)


def region_planner(wage: float, ratio: float, formulation: str) -> tuple[float, int, float]:
    plan = plan_region(Region.with_window(), 2, 2 * ratio, wage, formulation=formulation)
    return plan.cost, plan.couriers, plan.mean_price


def network_planner() -> Planner:
    with tempfile.TemporaryDirectory() as folder:
        write_generated("hybrid-network", Path(folder) / "grid.xlsx", [])
        day = hedgeway.load(Path(folder) / "grid.xlsx").data
    network, rates = day.periods[0].market, day.periods[0].rates(day.rates.mean())
    rates[1] *= rates[0].sum() / (network.ad_hoc_bundle * rates[1].sum())

    def planner(wage: float, ratio: float, formulation: str) -> tuple[float, int, float]:
        plan = plan_network(network, rates * [[1], [ratio]], wage, formulation=formulation)
        taken = MINUTES * plan.flows.ad_hoc.sum()
        return plan.cost, plan.couriers, plan.payout / taken if taken else np.nan

    return planner


def curve(title: str, planner: Planner, points: Sequence[tuple[float, float]]) -> np.ndarray:
    print(f"\n{title}\nwage   ratio  couriers  price   saving  best pure system")
    rows = []
    for wage, ratio in points:
        cost, couriers, price = planner(wage, ratio, "hybrid")
        pure, name = min((planner(wage, ratio, name)[0], name) for name in ("committed", "ad-hoc"))
        rows.append((wage, ratio, couriers, price, 100 * (pure - cost) / cost))
        print(f"{wage:<7g}{ratio:<7g}{couriers:<10}{price:<8.2f}{(pure - cost) / cost:<8.2%}{name}")
    return np.array(rows).T


def main(picture: Path) -> None:
    figure = Figure(figsize=(14, 6.5), layout="constrained")
    studies = (
        ("Region", region_planner, (1, 2.4, 5, 10, 15, 18, 20, 22, 24, 25, 26, 27, 28, 30, 32.4, 36, 40), 1.5, 18),
        ("Network", network_planner(), (1, 3, 6.5, 10, 15, 18, 20, 25, 30, 40, 50, 60), 2, 15),
    )
    for panels, (name, planner, wages, ratio, wage) in zip(figure.subplots(2, 4), studies, strict=True):
        by_wage = curve(f"{name}, by wage", planner, [(each, ratio) for each in wages])
        by_ratio = curve(f"{name}, by supply", planner, [(wage, each) for each in RATIOS])
        titles = ("committed couriers", "mean ad-hoc price", "saving over best pure, %")
        for axes, values, title in zip(panels, by_wage[2:], titles, strict=False):
            axes.plot(by_wage[0], values, "o-")
            axes.set(xlabel="Wage an hour", ylabel=title, title=name)
        panels[3].plot(by_ratio[1], by_ratio[4], "o-")
        panels[3].set(xlabel="Ad-hoc supply over demand", ylabel=titles[2], title=f"{name}, wage {wage}")
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path)
    main(parser.parse_args().picture)
