"""Every code block of the manual runs, in order and in an empty folder, unless it is marked no-test."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
import typer

from commands import as_a_program, in_this_process
from outcross.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def in_a_new_process(command, folder):
    path = {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    done = subprocess.run(
        command, cwd=folder, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]


def run_commands(code, folder, fresh):
    """Plain commands, with at most a `> file`, need neither a shell nor a new process."""
    plain = re.compile(r"outcross ([\w .,:=/+-]+)(?:> ([\w.]+))?")
    lines = [plain.fullmatch(line) for line in code.replace("\\\n", "").splitlines()]
    if fresh or not all(lines):
        return in_a_new_process(["sh", "-ec", code], folder)
    for arguments, file in (line.groups() for line in lines):
        done = in_this_process(arguments.split(), folder)
        assert done.returncode == 0, done.stderr[-2000:]
        if file:
            (folder / file).write_text(done.stdout, "utf-8")


@pytest.mark.skipif(not shutil.which("sh"), reason="the commands are those of a POSIX shell")
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_blocks_run(page, tmp_path):
    """The README's start from nothing, as a new user's do."""
    fresh, names = page.name == "README.md", {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "toml":
            assert tomllib.loads(code)
        elif language == "python" and fresh:
            in_a_new_process([sys.executable, "-c", code], tmp_path)
        elif language == "python":
            with as_a_program(tmp_path):
                exec(code, names)
        elif "pytest" not in code:  # that command, and the install, are what brought us here
            run_commands(re.sub(r"pip install \S+ && ", "", code), tmp_path, fresh)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        linked = page.parent / (target or page.name)
        assert linked.is_file()
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_every_command_is_in_the_manual():
    listed = re.findall(
        r"^\| `outcross (\w+)", (ROOT / "docs/commands.md").read_text("utf-8"), re.M
    )
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)


def test_every_source_that_is_cited_is_in_the_references():
    references = (ROOT / "docs/references.md").read_text("utf-8").split("\n- ")
    name = r"[A-Z][\w'-]+"
    citation = re.compile(
        rf"({name})(?:,\s+{name})*(?:\s+&\s+{name}|\s+et\s+al\.)?\s+\(?(\d{{4}})\)"
    )
    for path in (*PAGES, *ROOT.glob("src/**/*.py"), *ROOT.glob("kernels/**/*.py")):
        for author, year in citation.findall(path.read_text("utf-8")):
            assert any(author in each and year in each for each in references), (path, author)
