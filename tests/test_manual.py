"""The manual's examples and the notebooks run as they are written."""

import re
import runpy

import pytest
from matplotlib import pyplot
from parts import ROOT

import gsm
import gsm.components
import gsm.networks
from gsm.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_a_pages_python_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    pyplot.close("all")
    printed = capsys.readouterr().out
    assert printed or list(tmp_path.iterdir())
    assert "NOT MET" not in printed


@pytest.mark.slow
def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = blocks(ROOT / "docs" / "command.md", "sh")[0].splitlines()
    assert [main(line.split()[1:]) for line in lines] == [0] * len(lines)


def test_the_design_file_in_the_manual_loads(tmp_path):
    (tmp_path / "part.toml").write_text(blocks(ROOT / "docs" / "files.md", "toml")[0])
    assert gsm.networks.load_design(tmp_path / "part.toml").parameters[0].tolerance == 1e-5


def test_every_public_name_is_in_the_manual():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = [name for package in (gsm, gsm.components, gsm.networks) for name in package.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_runs_and_draws(path, tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND")
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if "Warning" in output.get("text", "")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [("waffle_iron", r"25 GHz: -[1-9]\d"), ("dual_mode_filter", r"10\.9. to 11\.0")],
)
def test_an_example_filter_passes_and_stops_what_it_should(
    name, words, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr("sys.argv", [name, str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / "scripts" / f"{name}.py"))
    pyplot.close("all")
    assert re.search(words, capsys.readouterr().out)
