"""pymoo's genetic algorithm on dtp-bench's decoder. It needs `pip install pymoo`."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

from dtp_bench import Decoder, Instance, Plan


class DeliveryTimes(Problem):
    """pymoo's chromosomes are flat, so they are reshaped for the decoder."""

    def __init__(self, decoder: Decoder):
        super().__init__(n_var=decoder.instance.demand.size, n_ieq_constr=1, vtype=bool)
        self.decoder = decoder

    def visits(self, chromosomes):
        return chromosomes.reshape(-1, *self.decoder.shape).astype(bool)

    def _evaluate(self, chromosomes, out, *args, **kwargs):
        out["F"], out["G"] = self.decoder.evaluate(self.visits(chromosomes))


class AllowedLots(Repair):
    def _do(self, problem, chromosomes, **kwargs):
        return problem.decoder.repair(problem.visits(chromosomes)).reshape(chromosomes.shape)


def solve(instance: Instance, seed: int, size: int = 20, generations: int = 40) -> Plan | None:
    problem = DeliveryTimes(Decoder(instance))
    algorithm = GA(
        pop_size=size,
        sampling=BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
        repair=AllowedLots(),
    )
    best = minimize(problem, algorithm, ("n_gen", generations), seed=seed).X
    return None if best is None else problem.decoder.plan(problem.visits(best)[0])
