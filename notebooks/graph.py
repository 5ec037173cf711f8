"""A picture of a PyMC model's graph that needs no Graphviz, and leaves out the many `pm.Data` nodes."""

import matplotlib.pyplot as plt
from pytensor.graph.traversal import ancestors


def _parents(variable, nodes):
    return [one for one in ancestors(variable.owner.inputs, blockers=nodes) if one in nodes]


def _places(model):
    """Each variable's column and row. A parameter `x` that is derived from `x_raw` stands on the right of it."""
    derived = {f"{variable.name}_raw": variable for variable in model.deterministics}
    places = {}
    for row, variable in enumerate(model.free_RVs):
        if variable.name in derived:
            places[variable] = (0, row)
        places[derived.get(variable.name, variable)] = (1, row)
    return places


def _label(variable, model):
    if variable in model.free_RVs:
        return f"{variable.name} ~ {type(variable.owner.op).__name__.removesuffix('RV')}"
    return variable.name


def plot_graph(model):
    """Round boxes have a prior, square ones are derived, and the grey one is observed."""
    (observed,) = model.observed_RVs
    places = _places(model)
    rows = len(model.free_RVs)
    _, axes = plt.subplots(figsize=(8, 0.27 * rows + 0.2))
    axes.set(xlim=(-1, 2), ylim=(rows - 0.5, -0.5))
    axes.axis("off")

    boxes = {observed: axes.text(1.6, (rows - 1) / 2, observed.name, va="center", bbox={"facecolor": "0.85"})}
    for variable, (column, row) in places.items():
        style = {"boxstyle": "round" if variable in model.free_RVs else "square", "facecolor": "white"}
        boxes[variable] = axes.text(column, row, _label(variable, model), ha="right", va="center", size=8, bbox=style)

    for child in (*model.deterministics, observed):
        for parent in _parents(child, list(places)):
            is_between_parameters = child is not observed and places[parent][0] == 1
            arrow = {"arrowstyle": "->", "color": "0.6"}
            start = (1, 0.5)
            if is_between_parameters:
                arrow |= {"color": "C1", "connectionstyle": "arc3,rad=0.6"}
                start = (0, 0.5)
            axes.annotate("", (0, 0.5), start, xycoords=boxes[child], textcoords=boxes[parent], arrowprops=arrow)
