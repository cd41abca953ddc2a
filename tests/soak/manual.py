"""Installs a wheel outside the checkout, and runs the manual's examples with it, beside the demo.

python -m tests.soak.manual
"""

import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir
from itertools import product
from pathlib import Path

from tests.support import live

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"^```(sh|python|)\n(.*?)^```$|^```.+?^```$", re.DOTALL | re.MULTILINE)


def install(folder):
    uv, python = Path(sys.executable).with_name("uv"), folder / "venv/bin/python"
    for words in (
        ["build", "--wheel", "--out-dir", folder, ROOT],
        ["venv", "--python", sys.executable, folder / "venv"],
    ):
        subprocess.run([uv, "--quiet", *words], check=True)
    [wheel] = folder.glob("*.whl")
    options = ["--compile-bytecode", "--python", python, "-c", ROOT / "requirements.lock"]
    subprocess.run([uv, "--quiet", "pip", "install", *options, wheel], check=True)
    return python


def examples():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        for language, text in _BLOCK.findall(page.read_text(encoding="utf-8")):
            if language == "python" or re.search("^hyrisk ", text, re.MULTILINE):
                yield page.name, language, text


def write_laboratory_data(path):
    """Made up. The manual leaves this one file to the user."""
    rows = [
        f"{pressure},{delta_k},{1 + pressure**0.5 * delta_k**2 / 100:.2f}\n"
        for pressure, delta_k in product((1, 2, 4, 7, 10, 14, 21, 34), range(5, 30))
    ]
    path.write_text("h2_pressure_mpa,delta_k_mpa_sqrt_m,faf\n" + "".join(rows))


def run(language, text, python, environment):
    """`hyrisk up` does not end by itself, so it comes last, and is stopped once it is ready."""
    script, _, options = text.replace(". .venv/bin/activate", "").partition("\nhyrisk up")
    shell = [python, "-c"] if language == "python" else ["bash", "-ec"]
    done = subprocess.run([*shell, script], env=environment, capture_output=True, text=True)
    print(done.stdout, done.stderr, sep="", file=sys.stderr)
    if options and not done.returncode:
        with tempfile.TemporaryDirectory() as name, live.System(Path(name), *shlex.split(options)):
            pass
    return done.returncode == 0


def main(folder):
    python, passed = install(folder), []
    live.HYRISK = python.with_name("hyrisk")
    subprocess.run([live.HYRISK, "init", "."], check=True, stdout=subprocess.DEVNULL)
    write_laboratory_data(Path("laboratory.csv"))
    with live.System(folder, "--demo") as demo:
        for path in ("/", "/plan", "/asset?id=example-line-north", "/openapi.json"):
            page = demo.http.get(path).raise_for_status().text
            for link in re.findall(r'(?:src|href)="(/static/[^"]+)"', page):
                demo.http.get(link).raise_for_status()
        environment = demo.environment | {"HOME": str(folder)}
        environment["PATH"] = f"{python.parent}:{environment['PATH']}"
        for page, language, text in examples():
            passed.append(run(language, text, python, environment))
            print("ok    " if passed[-1] else "FAILED", page, text.splitlines()[-1], flush=True)
        passed.append(not demo.status()["dead_letters"])
    return all(passed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, chdir(name):
        raise SystemExit(not main(Path(name)))
