"""The import paths that a released manual gave keep working."""

import subprocess
import sys

PATHS = """
gsm.guides.loaded.LoadedGuide
gsm.fields.fields.Fields
gsm.fields.fields.FieldMap
gsm.files.cut.Cut
gsm.radiation.reflector.Factors
gsm.networks.design.design.Design
gsm.networks.studies.optimizer.Optimum
gsm.networks.studies.sweeps.Study
gsm.networks.studies.tolerance.Yield
"""


def test_each_path_leads_to_the_class_that_is_returned():
    lines = []
    for path in PATHS.split():
        module, _, name = path.rpartition(".")
        lines += [f"from {module} import {name}", f"import {module}", f"assert {path} is {name}"]
    lines.append("guide = gsm.standard('WR-90')")
    lines.append("assert type(gsm.components.Line(guide, 0.01).fields(1e10)) is Fields")
    assert subprocess.run([sys.executable, "-c", "\n".join(lines)], check=False).returncode == 0
