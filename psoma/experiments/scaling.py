"""How `fast` scales with size and with threads: `python -m psoma.experiments.scaling`."""

import sys
import time
from collections.abc import Iterator

from psoma.experiments import catalogue
from psoma.solve import solve

SIZES = ("rd400_gen2_m3", "pr1002_gen2_m3", "pr2392_gen2_m8", "rl5934_gen2_m10")
THREADED = ("p4.2.q", "gil262b_m3", "rd400_gen2_m3")
STEPS, ROUNDS = 200_000, 2


def report() -> Iterator[str]:
    """Lines of live measurements. They need the benchmark files and two idle cores."""
    for name in THREADED:
        instance, seconds = catalogue.load(name), {1: 0.0, 2: 0.0}
        for workers in [1, 2] * ROUNDS:
            seconds[workers] += solve(instance, max_evaluations=100, workers=workers).seconds
        yield f"{name}: two workers take {seconds[2] / seconds[1]:.2f} of the time of one"

    instances = {name: catalogue.load(name) for name in SIZES}
    spent = dict.fromkeys(SIZES, 0.0)
    for seed in range(ROUNDS):
        for name, instance in instances.items():
            # The difference between a long annealing and a short one leaves the set-up out.
            for sign, steps in ((1, 2 * STEPS), (-1, STEPS // 10)):
                began, sweeps = time.process_time(), steps / len(instance.customers)
                solve(instance, seed=seed, max_evaluations=1, particles=1, sweeps=sweeps)
                spent[name] += sign * (time.process_time() - began)
    for name in SIZES:
        microseconds = 1e6 * spent[name] / (ROUNDS * 1.9 * STEPS)
        yield f"{name}: {microseconds:.1f} µs a step, {spent[name] / spent[SIZES[0]]:.1f} times"

    if sys.platform == "linux":
        import resource

        yield f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


if __name__ == "__main__":
    for line in report():
        print(line, flush=True)
