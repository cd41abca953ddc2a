"""Draws crack growth and the failure assessment diagram."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from hyrisk.assessment.fatigue.crack_case import CrackStudy
from hyrisk.models.fracture import assessment_limit

_MOST_LABELS = 20


def draw(studies: Sequence[CrackStudy]) -> Figure:
    figure = Figure(figsize=(13, 5.5), layout="constrained")
    growth, diagram = figure.subplots(1, 2)
    for index, study in enumerate(studies):
        crack, colour = study.crack, colormaps["tab20"](2 * index % 20 + index // 10 % 2)
        depths_mm = np.linspace(study.start_mm, max(study.critical_mm, study.start_mm), 200)
        label = study.case["id"].replace("$", r"\$") if index < _MOST_LABELS else None
        if study.grows:
            cycles = study.growth.blocks_between(study.start_mm, depths_mm)
            growth.plot(cycles[1:], depths_mm[1:] / crack.wall_mm, color=colour)
        path = crack.assessment_point(depths_mm, *study.strength)
        diagram.plot(*path, color=colour, marker="o", markevery=[0], label=label)
    growth.set(xscale="log", xlabel="Cycles", ylabel="Depth over wall", ylim=(0, 0.85))
    growth.set_title("Growth to the critical depth, by the design curve")

    load_ratios = np.linspace(0, 1.8, 200)
    diagram.plot(load_ratios, assessment_limit(load_ratios), color="black", label="Limit")
    diagram.set(xlabel="Lr: reference stress over yield", ylabel="Kr: K over toughness")
    diagram.set(
        xlim=(0, None), ylim=(0, None), title="Failure assessment diagram (dot: at the start)"
    )
    figure.legend(loc="outside right upper", fontsize=8)
    return figure
