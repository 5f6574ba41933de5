"""The kernels of `paper` and `ma`: sections 2.1 to 2.4 of the paper.

An *order* lists all n customers, and an *index* is a place in it. A *position* is an order with its
*split*, which is the best m tours that can be cut out of it. `compiled.Run` makes the first
positions, and then calls `swarm.fly` over and over. That is the main loop, which gives each
particle in turn:

1. a new order, by `search/crossover.py`;
2. its tours, by `split.split`;
3. perhaps a local search, which repeats `improvement.improve` until that finds nothing;
4. a chance to become a local best, by `swarm.update_local_bests`.

| To change | Go to |
|---|---|
| a parameter | `compiled.Parameters`, and `swarm.Settings`, which carries it here |
| when to search or to stop, which parents cross, or which local best is replaced | `swarm` |
| when two positions are similar | `swarm.update_local_bests` |
| which of two positions is better | `split.better`, and the places that it lists |
| how an order is cut into tours | `split` |
| which neighbourhoods the local search has | `improvement` |
| destruction and repair, or a round of the starting heuristic IDCH | `repair` |
| which shifts or swaps are tried | `shift` or `swap`, after reading `move_bounds` |
| which customers count, the kernels' units, or the upper bound | `problem` |

`plain.py` has each of these ideas again, under the paper's names, and so do the cells of notebooks
01 to 05. A change to the method belongs in all three.

A change that gives a seed other routes needs a higher `SEARCH_VERSION` in `compiled.py` and
`ma.py`. The rivals in `rivals/` share the whole numbers of `problem`, so that file moves them too.

`simd` is vector arithmetic, `reference` has brute-force scans to test and time against, and
`for_variants` serves `psoma.variant`. That is the easier way to try an idea, in plain Python.
"""
