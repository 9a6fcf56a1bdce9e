"""Plain messages in the place of raw exceptions, in the words of the command line."""

import os
import subprocess
import sys
import tempfile

import pytest
import typer

import outcross as oc
from outcross.cli import app, flags
from outcross.cli.gaussian_problems import answers, problem_of
from outcross.runtime.seeds import normal_pairs
from outcross_kernels import disk


@pytest.mark.parametrize(
    ("name", "value"), [("NUMBA_DISABLE_JIT", "1"), ("OUTCROSS_VECTOR_WIDTH", "3")]
)
def test_a_setting_that_stops_the_kernels_is_named(outcross, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    (line,) = outcross("rate", "nielsen_a", code=2, fresh=True).stderr.splitlines()
    assert line.startswith(f"error: {name} is")


def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "_get_candidate_names", None)
    (tmp_path / "file").touch()
    assert not disk.is_writable(tmp_path / "file")
    assert disk.is_writable(tmp_path / "new")
    assert disk.write_whole(tmp_path / "new" / "kernel", b"code")
    assert [(f.name, f.read_bytes()) for f in (tmp_path / "new").iterdir()] == [("kernel", b"code")]


def test_kernels_run_on_a_numba_without_the_internals(tmp_path):
    script = (
        "import numba.core.compiler as c; del c.CompileResult._rebuild;"
        "from outcross_kernels import jit; from outcross.runtime.seeds import normal_pairs;"
        "print(jit.HAS_INTERNALS, normal_pairs(1, 0, 0, 1, 1)[0, 0, 0])"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    tuned, number = subprocess.check_output([sys.executable, "-c", script], env=environment).split()
    assert tuned == b"False"
    assert float(number) == pytest.approx(normal_pairs(1, 0, 0, 1, 1)[0, 0, 0], rel=1e-12)


@pytest.mark.parametrize(
    ("command", "message", "shown"),
    [
        ("rate", "cov is 2; it must be at most 1", "--cov is 2; it must be at most 1"),
        (
            "rate",
            "the cov is 0.3. Raise max_runs for more.",
            "the cov is 0.3. Raise --max-runs for more.",
        ),
        ("rate", "leave out runs, cov and max_runs", "leave out --runs, --cov and --max-runs"),
        ("rate", "capsized in 3 of 8 runs.", None),
        ("rate", "max_runs.toml: condition.hs.cov is 'max_runs'", None),
        ("rate", 'use method="auto".', 'use --method "auto".'),
        (
            "episode",
            'Use method="auto", or crossing_rates()',
            "Use `outcross rate`, or `outcross rate`",
        ),
        ("channel", "ais.csv: beam is -1", "ais.csv: --beam is -1"),
        ("polar", "speeds[2] is -1", "a value of --speeds is -1"),
        ("polar", "Give a limit on the roll too.", None),
        ("extremes", "give day_first=True or day_first=False", "give --day-first or --month-first"),
        ("extremes", "say which with the option decimal", "say which with the option --decimal"),
    ],
)
def test_arguments_are_named_as_flags(command, message, shown):
    flags.use_flags_of(typer.main.get_command(app).commands[command])
    assert flags.with_flags(message) == (shown or message)


def test_the_command_names_its_flag(outcross):
    assert "--max-runs is 0" in outcross("rate", "nielsen_a", "--max-runs", 0, code=2).stderr


@pytest.mark.parametrize("power", range(2, 14))
def test_a_power_of_ten_is_printed_as_one(power):
    problem = problem_of("resultant", {"m0": [1, 0.5], "m2": [0.6, 0.2]})
    assert repr(answers(problem, None, [10.0**-power], None)).count(f" 1.000000e-{power:02d} ") == 2


def test_a_rate_that_underflows_says_so():
    moments = oc.gaussian.Moments(1, 1)
    with pytest.warns(oc.OutcrossWarning, match="underflows. Give log=True"):
        assert oc.gaussian.rice_rate(moments, 40) == 0
    assert oc.gaussian.rice_rate(moments, 40, log=True) == pytest.approx(-801.838, abs=1e-3)
    with pytest.warns(oc.OutcrossWarning, match="underflows"):
        table = repr(answers(problem_of("rice", {"m0": [1], "m2": [1]}), [40], None, None))
    assert "5.837604e-349" in table  # exp(-800) / 2π
