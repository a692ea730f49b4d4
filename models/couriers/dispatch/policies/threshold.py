"""The two-sided queue of section 6.1.1: how many orders should wait for the fleet before any is posted."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from hedgeway.saa.arrays import Bools, Floats

_TIE = 1e-9


@dataclass(frozen=True)
class TwoSidedQueue:
    """The state is the waiting orders less the idle couriers. Rates and costs are per minute."""

    couriers: int
    """M"""
    most_waiting: int
    """N"""
    order_rate: float
    service_rate: float
    """s: of one busy courier."""
    ad_hoc_rate: float
    price: float
    penalty: float

    def evaluate(self, posting: Bools) -> tuple[float, Floats]:
        """The long-run cost of posting at these lengths, 1 to N, and what the last order at each length adds to it.

        With d(s) = h(s) - h(s - 1), each state has the equation g = cost(s) + up(s) d(s + 1) - down(s) d(s).
        """
        states = np.arange(-self.couriers, self.most_waiting + 1)
        taken = self.ad_hoc_rate * np.pad(posting.astype(float), (self.couriers + 1, 0))
        down = self.service_rate * (self.couriers + np.minimum(states, 0)) + taken
        costs = self.price * taken + self.order_rate * self.penalty * (states == self.most_waiting)
        steps = sparse.diags_array(
            [np.full(len(states) - 1, -float(self.order_rate)), down[1:]],
            offsets=[0, -1],
            shape=(len(states), len(states) - 1),
        )
        solution = spsolve(sparse.hstack([steps, np.ones((len(states), 1))], format="csc"), costs)
        return max(float(solution[-1]), 0.0), solution[self.couriers : -1]

    def best_posting(self) -> Bools:
        """Policy iteration, from the pooled policy. A tie changes nothing, so it ends."""
        posting = np.ones(self.most_waiting, dtype=bool)
        while True:
            saving = self.evaluate(posting)[1] - self.price
            improved = np.where(np.abs(saving) > _TIE * max(self.price, self.penalty), saving > 0, posting)
            if (improved == posting).all():
                return posting
            posting = improved

    def threshold(self) -> int | None:
        """R: the least number of waiting orders at which to post. None if posting never pays."""
        posting = self.best_posting()
        return int(posting.argmax()) + 1 if posting.any() else None

    def cost(self, threshold: int | None) -> float:
        return self.evaluate(np.arange(1, self.most_waiting + 1) >= (threshold or np.inf))[0]
