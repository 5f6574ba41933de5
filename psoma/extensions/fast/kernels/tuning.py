"""Every tuned number of `fast`, from the whole search down to a single step.

They were chosen in short runs on the instances that docs/fast.md names. To change one moves the
search path, so `SEARCH_VERSION` must then rise. The file lies among the kernels because numba
compiles these numbers in, and its cache notices a change only in this folder.

Throughout, n is the number of customers, a *sweep* is n steps, and a *leg* is the travel between
two stops in a row. Temperature is in median profits.
"""

# The whole search (budget.py, swarm.py). Without a limit its budget (`default_steps`) is
# BASE_STEPS, and on top of that the least of STEPS_PER_PAIR n², STEPS_PER_CUSTOMER n and
# MOST_STEPS. The budget is divided by the number of restarts that found the same best customers.
BASE_STEPS = 12_000
STEPS_PER_PAIR = 125
STEPS_PER_CUSTOMER = 7000
MOST_STEPS = 15_000_000  # about a minute
STEPS_A_SECOND = 400_000  # a guess, by which a time limit is shared out
FILLING_SECONDS = 2e-9  # times n²: kept back from a time limit for the last insertions
SLICE = 1024  # steps between looks at the clock
REPORT_STEPS = 2**15  # steps between reports from within a long annealing
REVIEW = 8 * REPORT_STEPS  # after which it asks whether the required stops can be served
PROOF_SHARE = 0.1  # of a time limit: the most that an attempt to prove otherwise may take,
LEAST_PROOF_SECONDS = 1  # but at least this, as "impossible" tells more than "not found"

# The pool (pool.py, swarm.py).
FEWEST_POOLED = 13  # customers. Fewer are left to the swarm, so that tiny problems stay quick.
MOST_POOLED_VEHICLES = 20  # It bounds the cost of a round, which has a beam for each type.
POOL_SHARE = 0.2  # of a time limit, which is kept for recombining,
MOST_POOL_SECONDS = 2  # up to this
FEWEST_ROUNDS = 6  # of beam searches and packing, where there is no time limit
ROUNDS_PER_GAP = 70  # more, for each typical profit by which a better plan is not ruled out,
MOST_ROUNDS = 30  # up to this many in all
MOST_PER_ANNEALING = 8192  # routes that it hands in. A long one keeps its last and coldest.
MOST_WAITING = 400_000  # routes before they are merged: 32 MB
MOST_KEPT = 20_000  # routes after it. The packing seldom needs a tenth of them.
PACKING_WORK = 5_000_000  # routes that a packing looks at in vain before it gives up
FIRST_STEP_SIZES = 0.05, 0.03, 0.02, 0.01, 0.01, 0.005  # the first step of each subgradient run,
LATER_STEP_SIZES = 0.02, 0.01  # in typical profits
SUBGRADIENT_STEPS = 400
SUBGRADIENT_DECAY = 0.988  # from one step to the next, which leaves a hundredth at the end
CORE = 200  # The best routes join the core before each subgradient run: so many,
CORE_PER_TYPE = 100  # and these for each vehicle type.
TIME_CELLS = 128  # Fine cells with few slots find more than coarse ones with many.
LOAD_CELLS = 32
FIRST_SLOTS = 6  # in a cell. Narrow beams settle the duals cheaply, and wide ones miss less.
WIDENING = 1.2  # from one round to the next
MOST_SLOTS = 32  # It bounds the time of a round, which cannot be cut short.
BEAM_NOISE = 0.05  # the most by which a reduced profit is changed, in typical profits
BEAM_MARGIN = 0.06  # the most that a route may lack of the highest reduced cost, as a share
COMPLETIONS = 10  # in a round: plans of leading routes, for which a beam finds the last route
LEADING_ROUTES = 30  # for each type: about as many as tie for the highest reduced cost
COMPLETION_SLOTS = 2  # Few customers are left, so a narrow beam will do.
COMPLETING_ROUTES = 5  # that each such beam adds

# Shortening the best routes at the end (swarm.py).
POLISH = 0.03  # the share of the search that is kept for it
FEWEST_POLISHING_STEPS = 2000
MOST_POLISHING_STEPS = 30_000_000
TSP_STEPS = 6000  # If everyone is served, only travel is left to gain. It gets these steps,
TSP_SWEEPS = 500  # and these sweeps,
MOST_TSP_STEPS = 1_000_000  # up to this many in all.
POLISHING_HOT = 0.6  # in typical legs, as profit is no longer at stake
POLISHING_COLD = 0.02
POLISHING_RATE = 0.05
POLISHING_PENALTY = 5  # of a typical leg's excess: high, since the routes start out feasible

# The size of a restart (budget.py). Small swarms find good routes soon, and large ones better.
FIRST_PARTICLES = 6
FEWEST_PARTICLES = 4
MOST_PARTICLES = 60
CUSTOMERS_PER_SWEEP = 30  # In the first restart an annealing has a sweep for every so many,
FEWEST_SWEEPS = 8  # between these bounds,
MOST_SWEEPS = 20
FEWEST_STEPS = 100  # and never fewer steps than this.
LOADED_EFFORT = 2  # times the steps, because packing routes up to a capacity takes longer
MOST_TYPES = 10  # Each vehicle type multiplies the steps too, up to this many.
GENERATIONS = 10  # in a typical restart
RESTARTS = 6  # A long search begins with a swarm so large that it has room for about this many.
LONGEST_PLAN = 1e8  # steps. More than these do not enlarge the first restart.
GROWTH = 1.2  # of the particles and of the steps for each, from one restart to the next
GROWING_RESTARTS = 30
MOST_GROWTH = 20  # of the steps
FEWEST_ANNEALINGS = 8  # With steps for fewer, one long annealing does better than a swarm.
MIXED_FLEET_STEPS = 0.6  # times (n types)²: the same threshold where vehicles differ

# Large problems (budget.py). The first generation settles which regions the routes cover, and
# children are too cold to change that, so it gets most of the steps.
LARGE = 1000  # customers
FIRST_GENERATION = 0.6  # its share of the steps that are left
LARGE_FIRST_SWEEPS = 2000  # the most for one of its annealings
LARGE_SWEEPS_PER_PAIR = 2000  # The swarm has two particles for every so many sweeps left,
LARGE_MOST_PARTICLES = 16  # up to this many.
LARGE_FEWEST_SWEEPS = 300  # With fewer left, there is one annealing and no swarm.

# The swarm (swarm.py, particles.py).
PATIENCE = 5  # generations without more profit, after which one restart ends, but not the search
ELITE_RETURNS_AT = (
    0.85  # With this share of the search gone, the earlier best joins a restart at once.
)
MUTATION = 0.03  # the share of moves that try a new route, in place of the crossover
LEADING = 0.3  # the share of crossovers whose social parent is the best, not a random local best
MUTATION_WALK = 1.5  # times the stops of a mean route, so that the split has a choice
NEAREST_NEXT = 0.9  # the chance that a walk takes the nearest free customer, and else the next
SPARSE = 0.15  # With a smaller share of all arcs, the first particle starts from greedy routes.
NO_REMOTE = 0.3  # the share of new routes that are not led to a remote customer
REMOTE_POWER = 1.3  # Such a route passes g^x of its g goals, for a random x up to this, cut at 1.
FIRST_PENALTY = 1  # in median profits, of an excess of one typical leg
HIGHEST_INHERITED_PENALTY = 30.0  # so that a penalty that has soared does not freeze a child

# Temperature (budget.py, anneal.py). A higher one lets routes move further, and cools for longer.
# An annealing starts at CHILD_TEMPERATURE if it has parents, and else at FRESH_TEMPERATURE, scaled
# by the numbers that follow it. Either way it cools geometrically to LAST_TEMPERATURE.
CHILD_TEMPERATURE = 0.17  # low, so that a child keeps what its parents have found
LAST_TEMPERATURE = 0.025
FRESH_TEMPERATURE = 0.09  # for new routes, times the square root of their stops
FRESH_SWEEPS = 10  # It also grows with the annealing's length, counted in so many sweeps,
FRESH_POWER = 0.25  # to this power.
MOST_FRESH_TEMPERATURE = 7
LARGE_STOPS_PER_DEGREE = 12  # On a large problem it is at least a route's stops over this,
LARGE_SWEEPS_PER_DEGREE = 15  # if there are so many sweeps to cool each unit again.
MOST_LARGE_TEMPERATURE = 18
FEW_UNSERVED = 0.25  # With a smaller share of the customers unserved, temperature falls in step,
LEAST_SCALE = 0.3  # down to this share of it.
COLDER = 0.85  # by this share where load alone is scarce, as choices then differ by less profit
STEPS_PER_TEMPERATURE = 16  # It and the weights are set only so often, because powers are slow.

# The penalties of lateness and overload (penalties.py, budget.py, model.py).
FIRST_INFEASIBLE = 0.45  # how often each of two routes may break a rule, as an annealing begins
LAST_INFEASIBLE = 0.1  # and as it ends
FLEET_POWER = 0.7  # At first that falls with this power of the fleet; at last, in proportion.
PENALTY_RATE = 1.6  # over the root of the steps: the share by which a penalty moves in one step
RATE_ROUTES = 8  # With more routes each is touched less often, so its penalties move faster.
SLOWEST_RATE = 0.002
FASTEST_RATE = 0.06
LOWEST_PENALTY = 0.01  # in median profits, of an excess of one typical leg
HIGHEST_PENALTY = 1e30  # times the lowest. It only prevents overflow.

# Weights (penalties.py, model.py). A higher one makes room for customers, but can empty a route.
WEIGHT = 0.2  # as a share of the route's penalty
TIMED_WEIGHT = 0.04  # the same with windows, where saved length is often lost again in waiting
MOST_OWN_WEIGHT = 0.25  # These three are shares of what length or load earns on average:
MOST_TIME_WEIGHT = 0.85  # the most that follows from a route's penalty, the most that full routes
MOST_WEIGHTS = 0.95  # bring about for length, and the most for length and load together.
FIRST_UNUSED = 0.01  # the share of the limit that the weight keeps unused, as an annealing begins
LAST_UNUSED = 0.002  # and as it ends
UNUSED_LOAD = 2.5  # times that share, for the capacity
WEIGHT_RATE = 16  # over n, the most that a common weight moves at a time

# Where a step happens (anneal.py, model.py).
NEIGHBOURS = 80  # the near customers that each customer knows of
TYPICAL_NEIGHBOURS = 3  # A typical leg is the mean travel to so many of them.
WINDOW = 200  # Steps in a row centre on so many near customers, whose travel stays in the cache.
STEPS_IN_ONE_WINDOW = 8  # before it slides on by one customer
STALE = 0.25  # A route without windows is measured anew when this share of its stops has changed.

# Segment crossover (segment_crossover.py).
SEGMENT_SHARE = 0.2  # the share of the steps
SEGMENT_TRIES = 30  # to find a place where the routes differ
LONGEST_SEGMENT = 150  # stops, both of the segment and of what it replaces
REPLACED_PER_COPIED = 3  # A segment may end where it replaces so many stops for each of its own,
REPLACED_ANYWAY = 10  # and these besides.
END_AT_CROSSING = 0.1  # the chance that it ends at a stop of our route
END_AT_MEETING = 0.7  # the same, if both routes go on together from there

# 2-opt and 2-opt* (two_opt.py).
PAIRS = 4  # of near stops, that a step tries to join before it falls back on a ruin
PAIRED_NEIGHBOURS = 12  # The second of a pair is among so many nearest to the first.
KICK = 1.5  # Over a route's stops, the chance of a 2-opt* at any cost, as a perturbation.
KICKED_STOPS = 30  # A shorter route counts as having so many.
SHORTEST_LOOP = 4  # legs that a short cut replaces. `ruin` deals with fewer.
LONGEST_LOOP = 0.1  # as a share of the route's length
TURNING = 0.005  # the share of reversals that turn a whole route round
LONG_REVERSAL = 500  # Reversals of more stops are made less often, as they are slow.

# Ruin and recreate (anneal.py, ruin_recreate.py).
ANY_CENTRE = 0.3  # the share of steps that centre on any customer, routed or not
CENTRE_TRIES = 6  # The others draw up to so many, to find a routed one.
FORCING = 0.5  # the chance that an unrouted centre is inserted at any cost
RUIN_WHEN_FORCING = 0.7  # the chance that room is made for it first
STRINGS = 3  # the most that a step cuts out
LONGEST_STRING = 12  # stops
SHORT_STRING = 6  # the longest with windows or capacities, where long strings seldom fit back
REACH = 16  # A step looks at this many near customers, or up to twice as many.
FULL_SCAN = 0.01  # the share of steps that look at all neighbours, and for the nearest route
SORTED_SHARE = 0.85  # the share of steps that insert by profit for cost, and not at random
ORDER_NOISE = 0.6  # For that order, each profit is raised at random by up to this share.
BLINK = 0.02  # the chance of overlooking an insertion position
GREED = 1.5  # An insertion may cost its profit, and at random up to so many times more.
LONG_ROUTE = 60  # stops, beyond which `drop_unprofitable` looks only at the touched ones
MOST_TOUCHED = 2 * LONG_ROUTE  # It gives up when the step has touched so many.
