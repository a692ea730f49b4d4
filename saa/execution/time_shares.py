"""How a time limit is shared out. Each figure is the most that a step may take of the time left when it starts.

What a step leaves unused goes to the later ones, so the figures need not add up to one.
"""

ALL = 1.0

# Around a certificate.
BEFORE_COMPARISONS = 0.75
BEFORE_PAYING = 0.85
BEFORE_MARGINS = 0.92
BEFORE_BAD_WEEKS = 0.97
BEFORE_EVPI = 0.7
KNOWN_SCENARIO = 0.8
FIRST_SAMPLE = 0.15
BEFORE_THE_CHECK = 0.95

# The steps of a certificate, in their order.
MEAN_VALUE_PROBLEM = 0.3
TAIL_SAMPLING = 0.05
PILOT = 0.2
SHORTLIST = 0.1
SELECTION = 0.1
FORECAST = 0.05
LOWER_BOUND = 0.55
FINITE_SUPPORT = 0.7
PAIRED_GAP = 0.1
REPLICATIONS_PLANS = 0.15
STRESS_SCENARIOS = 0.1
THRESHOLDS = 0.25
CONTROL_VARIATE = 0.3
UPPER_BOUND = 0.9
EVPI = 0.9

# What a certificate may be forecast to take, if it is to be started.
CERTIFICATE = 0.7
CERTIFICATE_AFTER_SECOND_PILOT = 0.4
ANOTHER_ATTEMPT = 0.6

# A certified plan beside its rivals.
OWN_PLAN_BESIDE_RIVALS = 0.15
PLANNING_A_RIVAL = 0.2
EVALUATING_A_RIVAL = 0.25
NEIGHBOURING_PLANS = 0.7
BAD_WEEKS = 0.4

# Studies of policies.
TIMING = 0.1
FIRST_TWO_REPLICATIONS = 0.4
DECIDING_BEFORE_TRIALS = 0.3
MAPPING_COSTS = 0.3
MAPPING_TRANSITIONS = 0.2
SEARCHING = 0.45
BEFORE_SIMULATING = 0.3
SEARCHING_SHIFTS = 0.6
TRAINING = 0.6
TRAINING_ONE_OF_SEVERAL = 0.4
TRAINING_A_BASELINE = 0.1
SOLVING_EVERY_STATE = 0.7
MAIN_TRIALS = 0.6
FURTHER_TRIALS = 0.5
PLANNED_REPLICATIONS = 0.9

# Within one task, of its own allowance.
WARM_START = 0.3
# Most is kept for the bound: one replication without a full round widens the whole interval.
FIRST_PLAN = 0.25
LATER_PLANS = 0.9
MAIN_SEARCH = 0.8
DEEPER_SEARCH = 0.5
DIVING = 0.5
LEAST_FOR_BRANCHING = 0.3
ONE_OF_SEVERAL_SOLVES = 0.6
PLAN_IN_EVPI = 0.2
BEFORE_THE_PLANS_COST = 0.85
RELAXATION = 0.3
MULTIPLIERS = 0.7
