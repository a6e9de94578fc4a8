"""The package as users get it: in a clean environment, away from the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile

import pytest
import skrf
from parts import FILTER_S, ROOT, close

FOLDERS = ("gsm", "components", "networks", "examples")
FILES = {".toml", ".s2p", ".dxf", ".html"}


def run(*words, cwd):
    done = subprocess.run(words, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for name in FOLDERS:
        left_out = shutil.ignore_patterns("__pycache__", "scripts")
        shutil.copytree(ROOT / name, folder / name, ignore=left_out)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def built_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next(source.glob("dist/*.whl"))


def installed(folder, *requirements):
    """Installs into a new environment, solves the filter there, and returns its programs."""
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run(programs / "python", "-m", "pip", "install", "--no-compile", *requirements, cwd=folder)
    run(programs / "gsm", "example", "filter", cwd=folder)
    solve = "solve filter.toml --band 9.6GHz 10.4GHz 41 -o f.s2p --plot f.png"
    run(programs / "gsm", *solve.split(), cwd=folder)
    close(skrf.Network(folder / "f.s2p").s[:, :, 0], FILTER_S, 1e-4)
    assert (folder / "f.png").read_bytes().startswith(b"\x89PNG")
    return programs


def designed(programs, folder, *more):
    """Runs the README's command, checks the match, and returns the endings of the files."""
    command = "design filter --guide WR-28 --band 34GHz 35GHz --order 3 --return-loss 22"
    options = "--thickness 0.8mm --metal aluminium --samples 5 -o out"
    run(programs / "gsm", *command.split(), *options.split(), *more, cwd=folder)
    assert skrf.Network(folder / "out" / "filter.s2p")["34-35ghz"].s_db[:, 0, 0].max() < -21.9
    return {path.suffix for path in (folder / "out").iterdir()}


def test_the_wheel_holds_every_module_under_one_name(source):
    paths = (path.relative_to(source) for name in FOLDERS for path in (source / name).rglob("*.*"))
    expected = {"gsm/" + path.as_posix().removeprefix("gsm/") for path in paths}
    with zipfile.ZipFile(built_wheel(source)) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected


def test_the_sdist_holds_what_its_tests_need(source):
    needed = "tests", "docs", "notebooks", "benchmarks", "examples"
    for name in needed:
        left_out = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / name, source / name, ignore=left_out, dirs_exist_ok=True)
    shutil.copy(ROOT / "MANIFEST.in", source)
    paths = (path for name in needed for path in (source / name).rglob("*.*"))
    expected = {path.relative_to(source).as_posix() for path in paths}
    run(sys.executable, "-m", "build", "--sdist", "--no-isolation", cwd=source)
    with tarfile.open(next(source.glob("dist/*.tar.gz"))) as sdist:
        assert expected <= {name.partition("/")[2] for name in sdist.getnames()}


@pytest.mark.slow
def test_it_runs_from_a_git_url_with_the_extra(source, tmp_path):
    author = "-c", "user.name=gsm", "-c", "user.email=", "-c", "commit.gpgsign=false"
    for words in (["init"], ["add", "."], [*author, "commit", "-m", "source"]):
        run("git", *words, cwd=source)
    url = source.as_uri().replace("file://", "git+file://localhost")  # older pips need a host
    programs = installed(tmp_path, f"gsm-waveguide[fem] @ {url}")
    assert designed(programs, tmp_path, "--cutter-radius", "1mm") == FILES | {".step"}


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest versions have no wheels here")
def test_the_wheel_runs_on_the_oldest_versions_allowed(source, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    oldest = [each.replace(">=", "==") for each in project["dependencies"]]
    programs = installed(tmp_path, built_wheel(source), *oldest, "pytest", "hypothesis")
    assert designed(programs, tmp_path) == FILES
    names = "command", "design_files", "networks", "stored_formats", "threads", "touchstone"
    files = [ROOT / "tests" / f"test_{name}.py" for name in names]
    # Old releases call what their own dependencies have since deprecated.
    options = "-m", "not slow", "-p", "no:cacheprovider", "-W", "ignore::DeprecationWarning"
    run(programs / "pytest", *options, *files, cwd=tmp_path)
