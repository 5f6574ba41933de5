"""The tuned numbers of `exact`. They decide how soon a proof is found, never whether it holds.

*Effort* is counted in slices of pricing, each of at most `SLICE` units of work. The sizes that
compiled code depends on are at the top of `kernels/labelling.py`, where its cache sees a change.
"""

# Sharing the time with `fast` (proof.py). Good routes early let the proof drop more.
FIRST_RUN = 40  # evaluations of `fast` before the proof begins
SECOND_RUN_AT = 200  # the effort after which `fast` runs again
RUN_SPACING = 4  # Each later run waits until the effort has grown by this factor.
RUN_LENGTH = 7  # its evaluations, for each unit of the square root of the next run's effort
NEAR_DEADLINE = 5  # seconds. `fast` sizes its swarm to a time limit, so it is told of no later one.

# The linear programme (master.py, lp.py).
HIGHEST_PROFIT = 1000  # Profits are scaled to this, so that HiGHS's tolerances suit any units.
SMALL = 1e-6  # a share or a dual that counts as none
GAIN = 1e-8  # by which a new path's reduced cost must exceed those of the known ones
MAX_COLUMNS = 1000  # paths, of which the less promising half is then dropped to keep pivots cheap
PENALTY = 10  # times all profits together: the cost of breaking a row that must be met
IDLE_PROFIT = 10.0  # of an unused vehicle, while all profit is to be had without it
PIVOTS = 500  # between two looks at the clock
PIVOT_ROUNDS = 1000  # of so many pivots, after which the duals are taken as they are

# Column generation (column_generation.py).
LEVEL = 0.3  # the share of the distance from the bound to the master's profit that a step aims at
AS_PREDICTED = 0.8  # After a step that gained this share of the predicted decrease,
LEVEL_GROWTH = 1.5  # the next aims so much further,
MAX_LEVEL = 0.99  # up to this share.
MOST_ROUNDS = 1000  # in a row, in case rounding errors keep the two apart
OVERSHOOT = 1.0  # No step aims further below the cutoff than this share of the first bound's lead.
SLACK_CYCLES = 0.25  # in place of the next while the master has cycles, which will be forbidden
SLACK_ABOVE = 0.05  # of the master's lead over the cutoff. The node stays open, so be rough.
SLACK_BELOW = 0.4  # of its distance below the cutoff. Twice this must still close the node.
ROUGH = 0.01  # of a node's gap: near enough in a core, whose duals may yet prove poor
FAR = 2  # times the tolerance: a bound so far above the master's profit calls for another round

# Dual stabilisation (stabilisation.py).
SMOOTHING = 0.05  # of the distance from the centre's bound to the one that is aimed at
FIRST_PROXIMAL = 250  # times that distance: twice the first proximal term at the master's duals
PROXIMAL_RISE = 4  # Each search begins with so many times the last proximal weight,
PROXIMAL_FALL = 2  # and divides it by this
SETTLED = 0.5  # whenever a step promises less than this share of the smoothing.
NEWTON_STEPS = 40

# First duals (edge_lp.py).
LONG_ROUTE = 20  # stops. With shorter routes the master finds its duals as quickly by itself.
EDGE_LP_ARCS = 10  # the shortest at each stop
EDGE_LP_ROUNDS = 60
LACKING = 0.05  # of an entry: the least violation that is worth a connectivity cut
AMPLE = 0.3  # of an entry too many, at which its row is dropped

# Pricing (pricing.py, labeller.py, ng_routes.py).
FIRST_NEIGHBOURS = 8  # of each stop. More forbid more cycles, and make more labels.
CYCLES_A_PATH = 2  # that are forbidden at once, the shortest first
NEAREST = 2  # of them, which even the first pass knows
NG_SIZES = (3, 6, 9, 12, 15, 18, 22, 28)  # the neighbours that the passes before the last one know
SLOW_PASS = 2  # the least effort at which such a pass is searched for routes
BEAM = 0.6  # of the mean reduced profit. Heuristic pricing drops labels further behind.
BEAM_LABELS = 350  # labels at a stop, above which the beam narrows. Poor routes cost rounds.
BEAM_STEP = 0.8  # the factor by which it narrows or widens after each pricing
SLICE = 4_000_000  # units of work between two looks at the clock: about 20 ms

# Memory (labeller.py, node.py).
BYTES_A_STOP = 300_000  # that a thread reserves for its master,
BYTES_AN_ARC = 400  # and for the networks of a pricing
LEAST_ROOM = 200  # labels at each stop
NEARLY_FULL = 0.85  # the share of a stop's room at which all stops get more
ROOM_GROWTH = 3  # They get room for so many times their labels,
TIGHT_GROWTH = 1.4  # or for so many if memory is short.

# A pass's steps of time. More keep the labels in better order, but each looks at every arc.
FIRST_LABELS = 200.0  # labels expected at a stop, until a pass has counted them
STEPS_A_LABEL = 0.4  # for each label expected at a stop
FEWEST_STEPS = 16
MOST_STEPS = 1024
MOST_ARC_STEPS = 6e6  # arcs times steps

# Solving a node (node.py). A *core* is a small part of the network, quick to search.
FIRST_CORE_ARCS = 12  # the shortest at each stop, while no paths are known
CORE_ARCS = 5  # the shortest at each stop, beside those of the promising paths
CORE_PATHS = 300  # the known paths of highest reduced cost, whose arcs join the core
SPARSE = 20  # With fewer arcs at a stop, heuristic pricing saves no time while exact is light.
FIX_AGAIN = 0.8  # Arcs are fixed again once the gap has shrunk to this share.
FIXING = 2  # times the effort of the last pricing is what arc fixing may spend,
FIXING_EFFORT = 10  # and so much more
LIGHT = 10  # the most effort of one pricing at which cuts still get node memory
HEAVY = 60  # the most at which cuts are still added, since each makes pricing slower
STALL = 0.9  # A round of cuts has stalled if it leaves this share of the gap.
STALLS = 2  # such rounds in all, after which the node branches. One will do unless it is light.

# Cuts (cuts.py) and branches (branching.py).
VIOLATION = 0.05  # the least that is worth a cut
CUTS_A_ROUND = 40  # More need fewer rounds, and make each slower. Widened cuts count too.
CUTS_A_CUSTOMER = 4  # of those, so that they are spread over the solution
TRIPLES_A_CUSTOMER = 20  # the worst that begin with one customer, among which cuts are chosen
TRIALS = 6  # customers, and as many edges, whose two sides are tried on the known paths

# Route enumeration (enumeration.py).
POOL_SHARE = 0.3  # of all effort, which pools that do not close their nodes may take
POOL_LEAST = 20  # the least effort that is worth an attempt, at first
POOL_GROWTH = 1.5  # the factor by which that rises after a pool too large, and falls after a proof
TIE = 1e-3  # No pool is shallower, as one so shallow has only routes that tie with the best.
FEW_WAYS = 12  # A customer with more ways to it is hardly ever stranded, and is not checked.
SHALLOWER = 0.5  # After a pool that was too large, the next reaches only this share as deep.
DEEPER = 1.4  # After one that was searched and did not reach the cutoff, it goes so much deeper.
POOL_LABELS_A_SLICE = 40_000  # the room to make for each slice of effort that an attempt may take
POOL_MEMORY = 0.6  # of the free memory, for that room. The rest is for the packing.
POOL_LABELS = 20_000_000  # the most room: about 2 GB

# Further threads (workers.py).
WAITING = 0.02  # seconds between two looks at the clock, while the tree waits for one

# Stops that are hardly apart (colocated.py, ng_routes.py).
CLOSE = 2e-3  # of the horizon, for a round trip. Routes could circle there almost for ever.
MOST_CHOICES = 40  # between two ways through a close group, as in one of 12 with every arc
