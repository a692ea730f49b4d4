"""A short scenario list, solved whole. Its bounds have no sampling error."""

from hedgeway.saa.bounds.certificate import Certificate, Replication, Sizes
from hedgeway.saa.bounds.procedure import BOUND, Procedure, cheapest, checked_bound, feasible_plans
from hedgeway.saa.bounds.statistics import Estimate, relative_gap
from hedgeway.saa.bounds.steps import Batches, distinct_plans
from hedgeway.saa.errors import SolveError
from hedgeway.saa.scenarios.sampling import Listed

WHOLE_LIST_GAP = 0.0001


class WholeList(Procedure):
    default_gap = WHOLE_LIST_GAP

    def run(self) -> None:
        batches = self.steps.whole_list()
        count = len(batches.weights)
        self.prepare(Listed(0, count))
        # One solve carries the whole proof, so it may work as hard as all replications together.
        effort = 8 if self.options.gap is None else 64
        (solution,) = self.solve_samples(BOUND, [Listed(0, count)], self.target / 2, 0.7, effort)
        plans = distinct_plans([*feasible_plans([solution])[:1], self.mean_value.plan])
        plan = plans[0]
        if len(plans) > 1 and relative_gap(solution.bound, solution.objective) > self.target:
            plan = cheapest(self.steps, plans, batches, self.evaluation_gap)
        chosen, rival, saving, given = self.evaluate(plan, batches, self.options.confidence)
        cost = chosen.cost.value
        bound = checked_bound(solution.bound, self.problem)
        if bound > cost + 1e-5 * max(abs(cost), 1):
            raise SolveError(f"The bound {bound} lies above the plan's cost {cost}, so it is withheld.")
        bound = min(bound, cost)
        self.conclude(
            Certificate(
                status="",
                lower_bound=bound,
                confidence=self.options.confidence,
                bound_confidence=1.0,
                gap_target=self.target,
                exact=True,
                sizes=Sizes(count, 1, 1, count),
                chosen=chosen,
                mean_value=rival,
                mean_value_gap=relative_gap(self.mean_value.bound, self.mean_value.objective),
                vss=saving,
                given=given,
                paired_gap=Estimate(cost - bound, 0.0, cost - bound),
                replications=[Replication(plan, min(solution.objective, cost), bound, cost, 0.0, chosen.means)],
            )
        )

    def foresight_batches(self) -> Batches:
        return self.steps.whole_list()

    def excess_over_optimum(self, confidence: float) -> float:
        assert self.certificate is not None
        return self.certificate.paired_gap.high
