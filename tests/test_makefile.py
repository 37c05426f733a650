"""`make run` on a machine whose `python3` is too old."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

MAKE = shutil.which("make")
pytestmark = pytest.mark.skipif(not MAKE, reason="needs make")
#: A Python that claims another version, and whose environments are made in no time.
PYTHON = f"""#!{os.path.realpath(sys.executable)} -S
import pathlib, shutil, sys
sys.version_info, sys.modules["pip"] = VERSION, sys
option, *rest = sys.argv[1:]
if option == "-c":
    exec(rest[0])
elif rest[:1] == ["venv"]:
    venv = pathlib.Path(rest[-1])
    if "--clear" in rest:
        shutil.rmtree(venv)
    (venv / "bin").mkdir(parents=True)
    (venv / "pyvenv.cfg").touch()
    for name in ("python", "bcidash"):
        shutil.copy(sys.argv[0], venv / "bin" / name)
else:
    print(option, *rest, "under", VERSION)
"""


@pytest.fixture
def machine(tmp_path):
    """Installs Pythons by name, and runs make with nothing else on the path."""
    programs = tmp_path / "programs"
    programs.mkdir()
    (programs / "touch").symlink_to(shutil.which("touch"))
    (tmp_path / "pyproject.toml").touch()
    shutil.copy(Path(__file__).parents[1] / "Makefile", tmp_path)

    def install(name, version):
        (programs / name).write_text(PYTHON.replace("VERSION", repr(version)))
        (programs / name).chmod(0o755)
        return programs / name

    def make(*words):
        env = {"PATH": str(programs)}
        return subprocess.run([MAKE, *words], cwd=tmp_path, env=env, capture_output=True, text=True)

    return install, make


def test_without_a_newer_python_it_says_what_to_do_and_leaves_nothing(machine, tmp_path):
    install, make = machine
    install("python3", (3, 10))
    done = make("run")
    assert done.returncode and "Python 3.11 or later" in done.stderr and "PYTHON=" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_a_newer_python_replaces_what_an_old_one_left(machine, tmp_path):
    install, make = machine
    for venv in (".venv", "mine"):
        subprocess.run([install("python3", (3, 10)), "-m", "venv", tmp_path / venv], check=True)
    install("python3.12", (3, 12))
    first = make("run").stdout
    second = make("run").stdout
    assert "pip install" in first and "serve under (3, 12)" in first
    assert "pip install" not in second and "serve under (3, 12)" in second
    assert "Delete it" in make("run", "VENV=mine").stderr and (tmp_path / "mine/bin").exists()
