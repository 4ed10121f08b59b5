"""Certificates as users meet them."""

import gzip
import json
from itertools import count
from pathlib import Path

import pytest

from dtp_bench import Budget, InputError, compare, generate, read_instance, solve, verify
from dtp_bench.model import Clock
from dtp_bench.proof import certificate, routes
from dtp_bench.proof.verification import verify_certificate
from dtp_bench.solvers.exact import Exact

PAPER = Path(__file__).parents[2] / "reports/paper/chang-20x8.cert"


def test_the_papers_optimum_is_verified_afresh_and_as_published(tmp_path):
    instance = read_instance("chang-20x8")
    result = solve(instance, "exact", time_limit=300, certificate=tmp_path / "fresh.cert")
    assert result.verified_bound == pytest.approx(1_267_755.99, rel=1e-6)
    for path in (tmp_path / "fresh.cert", PAPER):
        found = verify(instance, path)
        assert (found.optimal, found.cost) == (True, pytest.approx(1_267_755.99, abs=0.005))


def test_the_commands(cli):
    assert (
        "Verified     all of that bound" in cli("solve chang-6x4 --solver exact --certificate six.cert").out
    )
    ran = cli("verify chang-6x4 six.cert --json")
    assert (ran.status, ran.json["valid"], ran.json["optimal"], ran.json["policy"]) == (0, True, True, "zio")
    assert ran.json["lower_bound"] == pytest.approx(284_444.36, rel=1e-6)
    for other in ("chang-8x4", "chang-6x4 --capacity 120", "chang-6x4 --policy free"):
        ran = cli(f"verify {other} six.cert --json")
        assert (ran.status, ran.json["valid"], ran.json["optimal"]) == (1, False, False)
    assert "only solver exact" in cli("solve chang-6x4 --solver ga --certificate ga.cert").err


@pytest.mark.parametrize("flags", ["--policy free", "--set method=arcs"])
def test_a_bound_that_is_only_partly_certified_says_so(cli, flags):
    assert "Verified     only" in cli(f"solve chang-5x3 --solver exact --certificate part.cert {flags}").out
    ran = cli("verify chang-5x3 part.cert --json")
    assert (ran.status, ran.json["optimal"]) == (0, False)


def test_an_early_stop_certifies_the_bound_that_it_reached(monkeypatch):
    instance, bounds = generate(8, 4, 3, holding_cost=125), set()
    Exact().warm_up("zio")
    for stop_at in (*range(3, 42, 3), 500):
        monkeypatch.setattr(Clock, "elapsed", property(lambda _, ticks=count(): 100.0 * next(ticks)))  # noqa: B008
        proposal = Exact(certify=True, heuristic=False).solve(instance, Budget(100.0 * stop_at), 0)
        found = verify_certificate(instance, certificate.unpack(proposal.certificate))
        assert found.valid
        assert found.lower_bound == pytest.approx(proposal.lower_bound, rel=1e-6)
        bounds.add(round(found.lower_bound))
    assert len(bounds) > 3


def test_a_claim_is_lowered_to_what_the_verifier_can_check(tmp_path, monkeypatch):
    def too_large(*_):
        raise certificate.TooLargeError("too large")

    monkeypatch.setattr(routes, "completion", too_large)
    instance = read_instance("chang-6x4")
    result = solve(instance, "exact", certificate=tmp_path / "six.cert")
    found = verify(instance, tmp_path / "six.cert")
    assert (result.status, found.valid, found.optimal) == ("optimal", True, False)
    assert result.verified_bound == found.lower_bound < 0.9 * result.lower_bound


HEAD = {"format": 1, "policy": "zio", "lower_bound": 1.0, "cost": None, "plan": None}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"plain text", "not a certificate"),
        (gzip.compress(json.dumps(HEAD).encode())[:-12], "damaged"),
        (gzip.compress(b"[" * 100_000), "nested too deeply"),
        (gzip.compress(b" " * 200_001), "larger than the limit"),
        (HEAD | {"format": 3}, "newer"),
        (HEAD | {"lower_bound": float("nan")}, "lower_bound"),
        (HEAD | {"nodes": [{"bound": [[0, 2**70]]}]}, "nodes"),
        (HEAD | {"nodes": [{"bound": [[-1, 1]]}]}, "nodes"),
        (HEAD | {"rows": [["cut", [1.0, 2.0]]]}, "rows.0.: not the name of a rule"),
        (gzip.compress(b"[]"), "not a certificate"),
        (HEAD | {"nodes": [{}] * 20_000}, "reading it would take more than the limit"),
        (HEAD | {"plan": {"periods": [0] * 6_000}}, "plan: more than the limit"),
        (HEAD | {"plan": {"periods": [0] * 2_000}}, "not a certificate"),
        (HEAD | {"nodes": [0] * 2_000}, "nodes.0.: should be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(certificate, "MAX_UNPACKED_BYTES", 200_000)
    monkeypatch.setattr(certificate, "MAX_PARSED_BYTES", 16_000_000)
    monkeypatch.setattr(certificate, "_MAX_PLAN_VALUES", 5_000)
    path = tmp_path / "bad.cert"
    path.write_bytes(content if isinstance(content, bytes) else gzip.compress(json.dumps(content).encode()))
    with pytest.raises(InputError, match=f"bad.cert: .*{message}"):
        verify(read_instance("chang-5x3"), path)


def test_a_tree_that_is_too_deep_is_refused():
    deep = HEAD | {"rows": [["routes", 1, 1]], "nodes": [{"branch": [0, 1]}] * 5_000}
    found = verify_certificate(read_instance("chang-5x3"), certificate.Certificate.model_validate(deep))
    assert "deeper than the limit" in found.reason


def test_a_study_verifies_and_keeps_them(tmp_path):
    findings = compare("chang-5x3", "every-period", certify=True, routes=False, out=tmp_path, workers=1)
    assert findings.runs.set_index("solver")["verified_bound"].notna().to_dict() == {
        "every-period": False,
        "exact": True,
    }
    assert verify(read_instance("chang-5x3"), tmp_path / "certificates/chang-5x3.cert").optimal
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert "A certificate verifies that optimum." in report and "optimal, verified" in report
    assert "<td>209,975.38</td>" in findings._repr_html_()


def test_a_tree_too_large_to_read_costs_the_proof_and_not_the_result(monkeypatch, tmp_path):
    instance = read_instance("chang-6x4")
    monkeypatch.setattr(certificate, "MAX_UNPACKED_BYTES", 200)
    result = solve(instance, "exact", certificate=tmp_path / "short.cert")
    found = verify(instance, tmp_path / "short.cert")
    assert (result.status, found.valid, found.optimal) == ("optimal", True, False)
    assert 0 < found.lower_bound == result.verified_bound < result.lower_bound
