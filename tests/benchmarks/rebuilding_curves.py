"""St Matthew's rebuilding curves over the published ones: docs/images/rebuilding.png, and a table.

python tests/benchmarks/rebuilding_curves.py
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import crabstock
from crabstock.analyses.projection.crossing import time_to_rebuild

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))
from support.projection_tools import FISHING, HERE, PUBLISHED, published_curve  # noqa: E402

IMAGE = ROOT / "docs" / "images" / "rebuilding.png"
LOOKS = {"none": ("no directed fishing", "#0072B2"), "state": ("state rule", "#D55E00")}


def main():
    smbkc, figure = crabstock.assess("smbkc"), Figure((9, 5.4), layout="constrained")
    print(crabstock.sample_posterior(smbkc).describe())
    print("| Projection | Fishing | Published | crabstock | Monte Carlo error | Largest gap |")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for name, axes in zip(PUBLISHED, panels.T.flat, strict=True):
        for fishing, (label, colour) in LOOKS.items():
            ours = crabstock.project(smbkc, name, batch=HERE, **FISHING[fishing])
            theirs = published_curve(ROOT.parent / "shared" / "reference", name, fishing)
            axes.plot(ours.years, ours.p_rebuilt, color=colour, label=f"crabstock, {label}")
            axes.plot(theirs, ".", color=colour, markersize=3.5, label=f"published, {label}")
            times = time_to_rebuild(np.array([0, *theirs])), ours.years_to_rebuild
            figures = [*times, ours.years_to_rebuild_se, np.abs(ours.p_rebuilt - theirs).max()]
            print(f"| `{name}` | {label} |", *(f"{x:.2f} |" for x in figures))
        axes.axhline(0.5, color="grey", linestyle=":", linewidth=1)
        axes.set_title(name, loc="left", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    legend = axes.get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    figure.supxlabel("Year beginning 1 July", fontsize=10)
    figure.supylabel("Share of runs above Bmsy", fontsize=10)
    IMAGE.parent.mkdir(exist_ok=True)
    figure.savefig(IMAGE, dpi=100)
    Image.open(IMAGE).convert("RGB").quantize(48).save(IMAGE, optimize=True)


if __name__ == "__main__":
    main()
