"""Choose what to branch on, by trying the candidates that did well before and the likeliest of the others."""

from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.exact.tree.branching import Branching, Candidate
from dtp_bench.solvers.exact.tree.node_program import NodeProgram


class StrongBranching:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._gains: dict[Branching, tuple[float, float]] = {}  # a unit of rounding down and up

    def choose(
        self, lp: NodeProgram, candidates: list[Candidate], bound: float, depth: int
    ) -> tuple[Branching, float]:
        gap = self._incumbent.cutoff - bound

        def score(down: float, up: float) -> float:
            return min(gap, max(down, 1e-4 * gap)) * min(gap, max(up, 1e-4 * gap))

        def expected(candidate: Candidate) -> float:
            down, up = self._gains[candidate[0]]
            return score(down * (candidate[1] % 1), up * (-candidate[1] % 1))

        known = sorted((found for found in candidates if found[0] in self._gains), key=expected, reverse=True)
        unknown = sorted((found for found in candidates if found[0] not in self._gains), key=lambda c: -c[2])
        width = 10 if depth < 3 else 3
        probed = [(branching, value) for branching, value, _ in known[:width] + unknown[:width]]
        gains = lp.probe(probed, self._incumbent.clock.remaining)
        for (branching, value), (down, up) in zip(probed, gains, strict=True):
            seen = min(down, gap) / (value % 1), min(up, gap) / (-value % 1)
            before = self._gains.get(branching, seen)
            self._gains[branching] = (before[0] + seen[0]) / 2, (before[1] + seen[1]) / 2
        return probed[max(range(len(probed)), key=lambda index: score(*gains[index]))]
