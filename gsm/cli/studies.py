"""``gsm sweep``, ``gsm optimize`` and ``gsm yield``."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gsm import networks
from gsm.cli.output import check_outputs, note, print_table, save_plot, timed
from gsm.cli.solving import chosen_frequencies, note_cut_off_ports
from gsm.cli.workers import workers
from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, suggestion
from gsm.core.resolution import MOST_POINTS, check_size
from gsm.core.units import decibels, parse_quantity, quantity_text
from gsm.files.text import one_line
from gsm.networks.design.design import Design, Parameter
from gsm.networks.studies.goals import all_frequencies


@dataclass(frozen=True)
class _Varied:
    """A design as a function of some of its parameters."""

    design: Design
    parameters: list[Parameter]

    def whole(self, x: Array) -> Array:
        point = self.design.x.copy()
        point[[self.design.parameters.index(each) for each in self.parameters]] = x
        return point

    def __call__(self, x: Array) -> Component:
        return self.design.build(self.whole(x))


def _load(options: Namespace, ending: str, *, goals: bool) -> tuple[Design, float]:
    check_outputs(options.file, options.output, options.plot, ending)
    design = networks.load_design(options.file)
    if not design.parameters or (goals and not design.goals):
        raise GsmError(
            f"{options.file} has no {'[[goals]]' if design.parameters else '[parameters]'}; 'gsm "
            "example filter' shows them"
        )
    return design, design.tol if options.tol is None else options.tol


def _text(parameter: Parameter, value: float) -> str:
    return (
        f"{value:.6g}"
        if parameter.kind == "number"
        else quantity_text(value, parameter.kind, digits=6)
    )


def _grid(design: Design, settings: list[list[str]]) -> dict[Parameter, Array]:
    named = {parameter.name: parameter for parameter in design.parameters}
    grid = {}
    for name, *ends, points in settings:
        if name not in named:
            raise GsmError(f"--set: there is no parameter {name!r}; {suggestion(name, named)}")
        try:
            kind, count = named[name].kind, int(points)
            start, stop = (
                float(each) if kind == "number" else parse_quantity(each, kind) for each in ends
            )
        except ValueError as error:
            raise GsmError(f"--set {name}: {error}") from None
        check_size(counting("--set", "POINTS", count), MOST_POINTS, "the points")
        grid[named[name]] = np.linspace(start, stop, count)
    grid = grid or {each: np.array(each.values) for each in design.parameters if each.values}
    if not grid:
        raise GsmError(
            "nothing is varied; pass --set NAME START STOP POINTS, or give a parameter its values"
        )
    return grid


def sweep(options: Namespace) -> None:
    """Prints each point's worst reflection."""
    design, tol = _load(options, ".csv", goals=False)
    grid = _grid(design, options.set)
    frequencies = chosen_frequencies(options.band, design.frequencies)
    note_cut_off_ports(design.build(), frequencies)
    with timed("The sweep", bar=False), workers(options.workers) as pool:
        study = networks.sweep(
            _Varied(design, list(grid)),
            {parameter.name: values for parameter, values in grid.items()},
            frequencies,
            tol,
            design.modes or 1,
            executor=pool,
            checkpoint=options.checkpoint,
            progress=True,
        )
    levels = decibels(np.abs(study.s[:, :, 0, 0]) ** 2)
    rows = [
        [
            *map(_text, grid, point),
            *(
                ["-", "-"]
                if i in study.failures
                else [f"{levels[i].max():.2f}", f"{levels[i].min():.2f}"]
            ),
        ]
        for i, point in enumerate(study.points)
    ]
    print_table([*study.names, "Highest reflection\0dB", "Lowest\0dB"], rows)
    for i, reason in study.failures.items():
        print(f"point {i + 1} failed: {one_line(reason)}")
    if options.output is not None:
        study.write_csv(options.output)
        note(f"wrote {options.output}")
    if options.plot is not None:
        save_plot(study.plot((study.labels[0], study.labels[0])), options.plot, design.title)


def optimize(options: Namespace) -> int:
    """Varies the parameters that have a bound, or all of them if none has."""
    source = Path(options.file)
    options.output = options.output or str(source.with_name(f"{source.stem}-optimized.toml"))
    design, tol = _load(options, ".toml", goals=True)
    free = [
        p for p in design.parameters if p.low is not None or p.high is not None
    ] or design.parameters
    varied, bounds = _Varied(design, free), np.array([(p.low, p.high) for p in free], dtype=float)
    note_cut_off_ports(design.build(), all_frequencies(design.goals))
    with timed("Optimising", bar=False):
        optimum = networks.optimize(
            varied,
            [p.value for p in free],
            design.goals,
            bounds,
            tol=tol,
            method=options.method,
            iterations=options.iterations,
            progress=True,
        )
    print_table(
        ["Parameter", "Before", "After"],
        [[p.name, _text(p, p.value), _text(p, x)] for p, x in zip(free, optimum.x, strict=True)],
    )
    print(*map(one_line, repr(optimum).split("\n")), sep="\n")
    design.write(options.output, varied.whole(optimum.x))
    note(f"wrote {options.output}")
    if options.plot is not None:
        shown = (
            optimum.result
            if design.frequencies is None
            else optimum.device.solve(design.frequencies, tol, design.modes or 1)
        )
        save_plot(shown.plot(), options.plot, design.title)
    return int(not optimum.met)


def yield_(options: Namespace) -> None:
    """Varies the parameters that have a tolerance."""
    design, tol = _load(options, ".csv", goals=True)
    default = None if options.tolerance is None else parse_quantity(options.tolerance, "length")
    spreads = {
        p: default if p.tolerance is None and p.kind == "length" else p.tolerance
        for p in design.parameters
    }
    chosen = {parameter: spread for parameter, spread in spreads.items() if spread is not None}
    if not chosen:
        raise GsmError("no parameter has a tolerance; give some one, or pass --tolerance 0.01mm")
    note_cut_off_ports(design.build(), all_frequencies(design.goals))
    with timed("The study", bar=False), workers(options.workers) as pool:
        found = networks.tolerance_study(
            _Varied(design, list(chosen)),
            [parameter.value for parameter in chosen],
            list(chosen.values()),
            design.goals,
            samples=options.samples,
            seed=options.seed,
            names=[parameter.name for parameter in chosen],
            tol=tol,
            executor=pool,
            checkpoint=options.checkpoint,
            progress=True,
        )
    print(*map(one_line, repr(found).split("\n")), sep="\n")
    if options.output is not None:
        found.study.write_csv(options.output)
        note(f"wrote {options.output}")
    if options.plot is not None:
        save_plot(found.plot(), options.plot, design.title)
