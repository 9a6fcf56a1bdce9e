"""Where measured figures go: between named marks in the docs, with the machine that gave them."""

import contextlib
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def machine():
    from outcross_kernels.cpu import WIDTH

    cpu = {}
    with contextlib.suppress(OSError):
        pairs = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
        cpu = {key.strip(): value.strip() for key, _, value in pairs}
    name = (
        "{model name} (family {cpu family}, model {model})".format(**cpu)
        if "model name" in cpu
        else platform.processor()
    )
    vectors = {8: "AVX-512", 4: "AVX2"}.get(WIDTH, "128-bit vectors")
    return f"{name}, {vectors}, {os.cpu_count()} cores"


def versions(*peers):
    names = ("numba", "numpy", "scipy", *sorted(peers))
    return ", ".join([f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in names)])


def peaks(script):
    """The peak memory in MB of a fresh process, at each call of mark()."""
    head = (
        "import warnings, outcross as oc; warnings.simplefilter('ignore'); oc.prepare()\n"
        "case = oc.example('nielsen_a')\n"
        "def mark(): print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", head + script], cwd=Path(__file__).parent
    )
    return [int(word) / 1024 for word in output.split()]


def table(header, *rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def write_docs(name, text):
    """Replace what stands between `<!-- name -->` and the next `<!-- end -->`."""
    marked = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    (page,) = [page for page in DOCS.glob("*.md") if marked.search(page.read_text("utf-8"))]
    page.write_text(marked.sub(lambda _: text, page.read_text("utf-8"), count=1), "utf-8")
