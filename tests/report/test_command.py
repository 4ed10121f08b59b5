"""The report command on a real stored study."""

import json
import shutil

import pytest

from dtp_bench import api
from dtp_bench.cli import main


def status_of(*arguments):
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code


def test_a_report_is_remade_from_stored_results_alone(tmp_path, capsys):
    findings = api.compare("chang-5x3", ["every-period"], routes=False, out=tmp_path, workers=1)
    page = (tmp_path / "report.html").read_bytes()
    (tmp_path / "report.html").unlink()
    shutil.rmtree(tmp_path / "figures")
    assert status_of("report", tmp_path) == 0
    assert f"{findings.runs['cost'][0]:,.2f}" in capsys.readouterr().out
    assert (tmp_path / "report.html").read_bytes() == page
    assert (tmp_path / "figures/routes.svg").is_file()
    assert status_of("report", tmp_path, "--json") == 0
    assert json.loads(capsys.readouterr().out)["runs"][0]["solver"] == "every-period"


def test_a_folder_without_a_study_is_bad_input(tmp_path, capsys):
    assert status_of("report", tmp_path) == 2
    assert "no stored study" in capsys.readouterr().err and not list(tmp_path.iterdir())
