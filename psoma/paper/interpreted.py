"""`method="plain"`: runs `plain.py` under the limits, progress bar and Ctrl-C of `solve`."""

from dataclasses import astuple, dataclass
from random import Random

from psoma.errors import InputError
from psoma.paper import compiled, plain
from psoma.paper.assumptions import require_one_worker
from psoma.problem.instance import Instance
from psoma.problem.result import Result, Routes
from psoma.search.watch import Watch

SEARCH_VERSION = 1
_PAPER = plain.Settings()


@dataclass(frozen=True)
class Parameters:
    """`plain.Settings`, field by field, under the names that `method="paper"` gives them."""

    particles: int = _PAPER.N
    idch_particles: int = _PAPER.K
    inertia: float = _PAPER.w
    cognitive: float = _PAPER.c1
    social: float = _PAPER.c2
    similarity: float = _PAPER.delta
    patience: float = _PAPER.patience

    def __post_init__(self) -> None:
        compiled.Parameters(**vars(self))
        if self.cognitive == self.social == 0:
            raise InputError("cognitive and social cannot both be 0, since their ratio counts")


def warm_up() -> None:
    """There is nothing to compile."""


def search(
    instance: Instance,
    parameters: Parameters,
    seed: int,
    watch: Watch,
    workers: int,
    initial: Routes | None,
) -> Routes:
    require_one_worker(workers)
    whole, units = compiled.problem_of(instance)  # in whole numbers, so that equal sums are equal
    places, n = units.places.tolist(), len(whole.profit)

    class Timed(plain.Problem):
        """One local search can take minutes, so the clock is read whenever a tour is begun."""

        @property
        def d(self) -> int:  # type: ignore[override]
            if swarm and watch.seconds >= watch.time_limit:
                raise TimeoutError
            return n

    def routes() -> Routes:
        tours = plain.best(swarm).tours if swarm else []
        return [[places[i] for i in (n, *tour, n + 1)] for tour in tours]

    def stopped(evaluations: int) -> bool:
        return watch.report(Result(instance, routes()).profit, evaluations)

    numbers = whole.profit.tolist(), whole.travel.tolist(), n, n + 1, whole.vehicles, whole.limit
    top, rng = Timed(list(range(n)), *numbers), Random(seed)
    settings = plain.Settings(*astuple(parameters))
    settings = settings._replace(N=int(settings.N), delta=settings.delta * units.length)
    swarm: list[plain.Particle] = []
    try:
        for particle in plain.new_swarm(top, settings, rng):
            if initial and not swarm:
                tours = [[places.index(s) for s in route if s in places[:n]] for route in initial]
                given = plain.split(top, plain.as_order(tours, top.V))
                particle.lbest = max(particle.lbest, given, key=plain.performance)
            swarm.append(particle)
            if stopped(len(swarm)):
                return routes()
        if not any(stopped(watch.evaluations + 1) for _ in plain.fly(top, swarm, settings, rng)):
            watch.stop = "bound" if plain.best(swarm).profit == sum(top.P) else "converged"
    except TimeoutError:
        watch.stop = "time"
    except KeyboardInterrupt:
        watch.stop = "interrupted"
    return routes()
