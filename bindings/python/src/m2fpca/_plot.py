"""Draws a tidy table, going by its columns alone."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure


def draw(table: pd.DataFrame, name: str, lines: int, variables: list[str] | None) -> Figure:
    for column in table.filter(regex=r"^variable\d?$") if variables else ():
        if unknown := set(variables or ()) - set(table[column]):
            raise ValueError(f"{name} has no variable {unknown.pop()}")
        table = table[table[column].isin(variables or ())]
    if list(table.columns[:2]) == ["variable1", "time1"]:
        return draw_map(table)
    if "time" in table and len(table) > 0 and not table.iloc[:, : list(table).index("time") + 1].duplicated().any():
        return draw_curves(table, name, lines)
    if table.columns[0] == "component" and "explained" in table:
        figure, axes = plt.subplots(layout="constrained")
        axes.bar(table["component"], 100 * table["explained"])
        axes.set(xlabel="component", ylabel="% of variance explained")
        return figure
    raise ValueError(f"{name} is not a table of curves, correlations or eigenvalues")


def after_time(table: pd.DataFrame, suffix: str = "") -> str:
    last = f"clock{suffix}" if f"clock{suffix}" in table else f"time{suffix}"
    return str(table.columns[list(table).index(last) + 1])


def draw_curves(table: pd.DataFrame, name: str, lines: int) -> Figure:
    """A panel for each variable, and in it a line for each of the first components, curves or terms."""
    value = after_time(table)
    keys = [key for key in table.columns[: list(table).index("time")] if key != "variable" and (table[key] != "").any()]
    chosen = table[keys].drop_duplicates().head(lines)
    table = table.merge(chosen) if keys else table
    panels = list(table.groupby("variable", sort=False)) if "variable" in table else [("", table)]
    across = math.ceil(math.sqrt(len(panels)))
    down = math.ceil(len(panels) / across)
    figure = plt.figure(figsize=(max(8, 2.4 * across + 1.5), max(3.5, 1.9 * down + 0.8)), layout="constrained")
    handles = {}
    for k, (variable, panel) in enumerate(panels):
        shares_scale = figure.axes and "label" not in table and name not in ("observed", "predictions")
        axes = figure.add_subplot(down, across, k + 1, sharey=figure.axes[0] if shares_scale else None)
        axes.set_title(str(variable), fontsize="medium", parse_math=False)
        for colour, key in enumerate(chosen.itertuples(index=False) if keys else [()]):
            line = (panel[(panel[keys] == list(key)).all(axis=1)] if keys else panel).sort_values("time")
            (handles[" ".join(map(str, key))],) = axes.plot(line["time"], line[value], color=f"C{colour}")
            if "lower" in line:
                axes.fill_between(line["time"], line["lower"], line["upper"], color=f"C{colour}", alpha=0.2, lw=0)
        if table[value].min() < 0 < table[value].max():
            axes.axhline(0, color="0.8", lw=0.8, zorder=0)
    figure.supxlabel("hour of the day" if "clock" in table else "time", fontsize="medium")
    figure.supylabel(name if value == "value" else f"{name}: {value}" if value != name else name, fontsize="medium")
    if keys:
        beside = figure.axes[across - 1]
        labels = [label.replace("$", r"\$") for label in handles]
        beside.legend(handles.values(), labels, title=", ".join(keys), loc="upper left", bbox_to_anchor=(1.02, 1))
    return figure


def draw_map(table: pd.DataFrame) -> Figure:
    value = after_time(table, "2")
    names = table["variable1"].unique()
    size = math.isqrt(len(table))
    limit = np.nanmax(np.abs(table[value]))
    figure, axes = plt.subplots(layout="constrained")
    cells = table[value].to_numpy().reshape(size, size)
    image = axes.imshow(cells, cmap="RdBu_r", vmin=-limit, vmax=limit, extent=(0, len(names), len(names), 0))
    axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=90, parse_math=False)
    axes.set_yticks(np.arange(len(names)) + 0.5, names, parse_math=False)
    figure.colorbar(image, label=value)
    return figure
