"""A grid's settings are ranked by their means, not by their luckiest runs."""

import json

from dtp_bench.report.answer import answer
from dtp_bench.report.sections.context import Context
from dtp_bench.report.sections.gaps import gaps
from dtp_bench.report.words import spans
from tests.report.made_up import findings_of, seeds, shown, with_columns


def grid(results):
    names = {result.solver for result in results}
    findings = findings_of(results, reference=(100, 100))
    texts = {name: json.dumps({"kind": name}) for name in names}
    context = Context(with_columns(findings, "solver", grid=texts, base_solver=dict.fromkeys(names, "ga")))
    opening = "".join(text for text, _ in spans(" ".join(answer(context.findings, context.summary)[0])))
    return opening, [(row["Setting"], row["Rank"], row["Mean gap"]) for row in shown(next(gaps(context)))]


def test_the_mean_decides_and_the_winner_is_not_taken_at_its_word():
    opening, ranked = grid([*seeds("lucky", [100, 140]), *seeds("steady", [110, 110])])
    assert ranked == [("steady", "1", "10.00%"), ("lucky", "2", "20.00%")]
    assert opening.startswith("Of 2 settings of ga, steady has the lowest mean gap over seeds, 10.00%.")
    assert "looks better than it is" in opening


def test_a_failure_costs_a_setting_its_rank_unless_the_instance_beats_them_all():
    costs = {"flaky": ([100, 100], [100, "error"]), "a": ([110], [130]), "b": ([130], [110])}
    results = [
        result
        for name, (easy, hard) in costs.items()
        for result in (*seeds(name, easy, "i"), *seeds(name, hard, "j"), *seeds(name, ["unsupported"], "k"))
    ]
    opening, ranked = grid(results)
    assert ranked == [("a", "1", "20.00%"), ("b", "1", "20.00%"), ("flaky", "–", "–")]
    assert "a and b share the lowest" in opening
