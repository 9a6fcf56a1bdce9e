import csv
import json
import os
import signal
import subprocess
import sys

import pytest
import typer

import outcross as oc
from outcross.cli import app


def test_rate_prints_what_the_library_returns(outcross, tmp_path):
    expected = oc.crossing_rates(
        oc.example("nielsen_a").replace(hs=10), "mcs", runs=2000, seed=1, levels=[1, 1.5, 2]
    )
    options = [
        "--method",
        "mcs",
        "--runs",
        2000,
        "--seed",
        1,
        "--set",
        "hs=10",
        "--levels",
        "1:2:0.5",
    ]
    done = outcross("rate", "nielsen_a", *options, "--plot", "rate.png")
    assert (done.stdout, done.stderr) == (f"{expected}\n", "")
    assert (tmp_path / "rate.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(outcross("rate", "nielsen_a", *options, "--json").stdout) == expected.to_dict()
    )


def test_an_example_is_written_once_and_simulates(outcross, tmp_path):
    outcross("example", "parametric_roll", "-o", "my.toml")
    assert "exists" in outcross("example", "nielsen_a", "-o", "my.toml", code=2).stderr
    outcross(
        "simulate", "my.toml", "--runs", 2, "--seed", 1, "-o", "runs.csv", "--plot", "runs.svg"
    )
    with open(tmp_path / "runs.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    series = oc.simulate(oc.example("parametric_roll"), runs=2, seed=1)
    assert [float(row["elevation [m]"]) for row in rows] == pytest.approx(series.elevation.ravel())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rate", "nielson_a"], "did you mean nielsen_a"),
        (["rate", "nielsen_a", "--set", "length=-3"], "ship.length is -3"),
        (["rate", "nielsen_a", "--levels", "1:x"], "--levels"),
        (["rate", "nielsen_a", "--plot", "no/folder.png"], "cannot be written"),
        (["rate", "nielsen_a", "--plot", "rate.doc"], "must end in"),
        (["example", "nope"], "choose from"),
    ],
)
def test_bad_input_exits_with_2(outcross, arguments, message):
    done = outcross(*arguments, code=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_help_and_import_load_nothing_heavy():
    script = (
        "import sys, outcross; assert not "
        "{'typer', 'rich', 'matplotlib', 'pandas'} & set(sys.modules);"
        "import outcross.cli; assert not {'numba', 'numpy', 'pydantic'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_sees_progress_and_ctrl_c_ends_the_run():
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "outcross",
        "rate",
        "nielsen_a",
        "--method",
        "mcs",
        "--runs",
        "10000000000",
    ]
    process = subprocess.Popen(
        command,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    try:
        seen = b""
        while seen.count(b"working") < 10:
            seen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    finally:
        process.kill()
        os.close(ours)


def test_form_shows_its_distribution_and_its_episode(outcross, tmp_path):
    case = oc.example("nielsen_a")
    done = outcross("distribution", "nielsen_a", "--json", "--plot", "cdf.png")
    assert json.loads(done.stdout) == oc.rate_distribution(case).to_dict()
    second = oc.crossing_rates(case, "form")["acceleration"].design_points[1]
    done = outcross("episode", "nielsen_a", "--point", 2, "--plot", "episode.pdf")
    assert done.stdout == f"{oc.critical_episode(case, second)}\n"
    assert (tmp_path / "cdf.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "episode.pdf").read_bytes().startswith(b"%PDF")


COMMANDS = [each.callback.__name__ for each in app.registered_commands]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_an_example_and_the_same_outputs(name):
    command = typer.main.get_command(app).commands[name]
    assert f"outcross {name} " in command.help.split("Example")[1]
    flags = {flag for each in command.params for flag in each.opts}
    assert name == "example" or {"--json", "--plot"} <= flags


def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "outcross", "simulate", "nielsen_a", "--runs", "20", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_a_missing_extra_gets_its_install_command(tmp_path):
    script = "import sys; sys.modules['xarray'] = None; from outcross.cli import main; main()"
    command = [sys.executable, "-c", script, "sweep", "nielsen_a", "--grid", "hs=8", "-o", "a.nc"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert 'pip install ".[xarray]"' in done.stderr
