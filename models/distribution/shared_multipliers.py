"""Step 1: multipliers shared by all scenarios, by column generation or, where its LP is too slow, by ascent."""

import highspy
import numpy as np
from scipy import sparse

from hedgeway.models.distribution.incumbent import Incumbent
from hedgeway.models.distribution.relaxation import Relaxation, Votes
from hedgeway.models.distribution.scenario_multipliers import ascend
from hedgeway.saa.arrays import Bools, Floats
from hedgeway.saa.running import time_shares
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.solvers.linear import claim_highs_threads
from hedgeway.saa.solvers.scaling import cost_factor

_ROUNDS = 60
_SMOOTHING = 0.7
# An ascent's steps scale with its distance from the incumbent, so the plan is improved between ever longer stretches.
_STRETCHES = (10, 40, 80, 80)


def ascended_multipliers(relaxation: Relaxation, limits: Limits) -> tuple[Floats, Bools]:
    """Like `shared_multipliers`. These end a little lower, but are useful from the first seconds on."""
    incumbent = Incumbent(relaxation.layout, relaxation.sample, limits, rounds=0)
    multipliers, choose = relaxation.zero_multipliers(), relaxation.chooser(incumbent.plan, limits)
    plain = [choose(site, relaxation.site_multipliers(site, multipliers), 0.0).sets[0] for site in relaxation.sites]
    incumbent.offer(relaxation.plan(plain))
    for rounds in _STRETCHES:
        ascent = ascend(
            relaxation, multipliers, choose, incumbent, rounds, limits.share(time_shares.MAIN_SEARCH), shared=True
        )
        multipliers = ascent.multipliers
        incumbent.improve(ascent.votes.plan())
        if incumbent.closes(ascent.bound) or limits.expired():
            break
    return multipliers[0], incumbent.plan


def shared_multipliers(relaxation: Relaxation, limits: Limits) -> tuple[Floats, Bools]:
    """Return the best multipliers found, by lane and slot, and the plan that the sites lean to."""
    master = _Master(relaxation)
    best = trial = relaxation.zero_multipliers()[0]
    best_value = -np.inf
    chosen: list[Bools | None] = [None for _ in relaxation.sites]
    for _ in range(_ROUNDS):
        multipliers = np.ascontiguousarray(np.broadcast_to(trial, (len(relaxation.sample), *trial.shape)))
        value = 0.0
        for site in relaxation.sites:
            multiplier = relaxation.site_multipliers(site, multipliers)
            choices = relaxation.search(site, multiplier, chosen[site], limits)
            master.add_column(site, choices.sets[0], multiplier)
            value, chosen[site] = value + choices.values[0], choices.sets
        if value > best_value:
            best, best_value = trial, value
        if limits.expired() or not master.solve(limits):
            break
        if master.objective - best_value <= limits.gap * abs(master.objective):
            break
        trial = _SMOOTHING * best + (1 - _SMOOTHING) * master.multipliers
    return best, master.heaviest_plan()


class _Master:
    """An LP that matches each lane's expected volume by slot at its two ends.

    A column is one site's set of options, with the share of each lane that it sends through each slot.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, layout = relaxation, relaxation.layout
        self.mean = (relaxation.sample.values * relaxation.sample.weights[:, None]).sum(axis=0)
        self.width = layout.slot_time.shape[1]
        self.first_site_row = len(layout.end_lane) * self.width
        self.columns: list[tuple[int, Bools]] = []
        self.weights = np.zeros(0)
        self.factor = cost_factor([*layout.cost, *(self.mean * layout.spot_rate[layout.lane_sites].sum(axis=1))])
        claim_highs_threads()
        self.lp = highspy.Highs()
        self.lp.silent()
        self.lp.setOptionValue("threads", 1)
        totals = np.repeat([0.0, 1.0], [self.first_site_row, len(relaxation.sites)])
        nothing = np.zeros(0, np.int32)
        self.lp.addRows(len(totals), totals, totals, 0, nothing, nothing, np.zeros(0))
        self._add_pairs()
        for site in relaxation.sites:
            # Shipping everything on spot is always possible, so the LP is feasible from the start.
            spot_only = np.ones((*relaxation.volume[site].shape, layout.slots[site]))
            spot_only[:, :, 0] = 0
            self.add_column(site, layout.forced[relaxation.own[site]], spot_only)

    def _add_pairs(self) -> None:
        layout, slots = self.relaxation.layout, np.arange(self.width)
        supplier, customer = layout.lane_sites.T
        wait = layout.slot_time[customer][:, None, :] - layout.slot_time[supplier][:, :, None]
        wait[:, 0, :] = wait[:, :, 0] = 0
        exists = (slots[:, None] < layout.slots[supplier, None, None]) & (slots < layout.slots[customer, None, None])
        lane, a, b = np.nonzero(exists & (wait >= 0))
        rows = np.column_stack([layout.lane_ends[lane, 0] * self.width + a, layout.lane_ends[lane, 1] * self.width + b])
        self.pairs = count = len(lane)
        matrix = sparse.csc_array((np.ones(2 * count), rows.ravel(), np.arange(count + 1) * 2))
        costs = self.factor * self.mean[lane] * layout.lane_holding[lane] * wait[lane, a, b]
        bounds = np.zeros(count), np.full(count, np.inf)
        self.lp.addCols(count, costs, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def add_column(self, site: int, booked: Bools, multiplier: Floats) -> None:
        relaxation, layout = self.relaxation, self.relaxation.layout
        slot_used = relaxation.value(site, booked, multiplier)[1]
        lanes = relaxation.lanes[site]
        cells = np.arange(len(lanes)) * self.width + slot_used
        carried = relaxation.volume[site] * relaxation.sample.weights[:, None]
        volume = np.bincount(cells.ravel(), carried.ravel(), len(lanes) * self.width).reshape(-1, self.width)
        cost = layout.cost[relaxation.own[site][booked]].sum() + layout.spot_rate[site] * volume[:, 0].sum()
        shares = (volume / np.maximum(self.mean[lanes], 1e-300)[:, None]).ravel()
        used = np.flatnonzero(shares)
        rows = np.append(layout.first_end[site] * self.width + used, self.first_site_row + site).astype(np.int32)
        self.lp.addCol(self.factor * cost, 0, np.inf, len(rows), rows, np.append(-shares[used], 1.0))
        self.columns.append((site, booked))

    def solve(self, limits: Limits) -> bool:
        # HiGHS counts its time limit over all runs of one object.
        self.lp.setOptionValue("time_limit", min(self.lp.getRunTime() + limits.remaining(), 1e12))
        self.lp.run()
        if self.lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = self.lp.getSolution()
        self.objective = self.lp.getObjectiveValue() / self.factor
        self.weights = np.array(solution.col_value)[self.pairs :]
        duals = np.array(solution.row_dual)[: self.first_site_row].reshape(-1, self.width) / self.factor
        at_customer = duals[self.relaxation.layout.lane_ends[:, 1]]
        self.multipliers = (at_customer - at_customer[:, :1]) / np.where(self.mean > 0, self.mean, np.inf)[:, None]
        return True

    def heaviest_plan(self) -> Bools:
        """The set that each site uses most in the last solution, or its latest set if there is none."""
        weights = self.weights if len(self.weights) else np.arange(len(self.columns)) ** 2.0
        votes = Votes(self.relaxation)
        for (site, booked), weight in zip(self.columns, weights, strict=False):
            votes.add(site, booked, weight)
        return votes.plan()
