"""The names under which Gmacsall.out lists the parameters."""

from collections.abc import Iterator

from crabstock.gmacs.control_biology import Process
from crabstock.gmacs.control_gear import Gear
from crabstock.gmacs.folder import Folder
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.varying import Varying

Named = Iterator[tuple[Slot, str]]

_INCREMENTS = {
    "linear": ("Alpha_{}", "Beta_{}", "Gscale_{}"),
    "power-increment": ("Alpha_{}_(ln-scale)", "Beta_{}", "Gscale_{}_(ln-scale)"),
    "power-points": (
        "Alpha0_base_{}",
        "Alpha_{}",
        "Beta0_base_{}",
        "Beta_{}",
        "Gscale_{}_(ln-scale)",
    ),
}
_CURVES = {
    "logistic": ("Logistic_mean", "Logistic_cv"),
    "logistic95": ("Logistic_mean", "Logistic_cv"),
    "logistic-slope": ("Dec_Logistic_mean",),
    "falling-logistic": ("Dec_Logistic_cv", "Dec_Logistic_cv"),
    "ascending-normal": ("Ascending_normal_par_1_asc_width", "Ascending_normal_par_2_size-at-1"),
}
_NUMBERED = {
    "each class": "class_",
    "first classes": "class_",
    "falling-logistic": "Dec_Logistic_extra_par",
    "double-normal": "Double_normal_par_",
    "double-normal-plateau": "Double_normal_par_",
    "stacked-logistic": "Stacked_logistic_par_",
}


def parameter_names(folder: Folder) -> dict[Slot, str | None]:
    """Name each slot, with its colon; None for the deviation of a fleet that has no F."""
    sections = (_leading, _growth, _mortality, _gears, _fishing, _by_number)
    names: dict[Slot, str | None] = {
        slot: f"{name}:" for section in sections for slot, name in section(folder)
    }
    for number, slot in enumerate(folder.control.dispersions, start=1):
        names[slot] = f"Log_vn_size_comp_{number} :"  # gmacsr counts on this space
    for fleet in folder.control.fleets.values():
        idle = [slots[""] for slots in (fleet.deviations, fleet.female_deviations) if "" in slots]
        names |= dict.fromkeys(idle)
    return names


def _changing(varying: Varying, base: str, stem: str, deviations: str) -> Named:
    """Name a parameter, and those of its blocks, link and deviations."""
    yield varying.base, base
    for number, slot in enumerate(varying.block_slots, start=1):
        yield slot, f"{stem}_block_group_{varying.block_group}_block_{number}"
    for number, slot in enumerate(varying.link_slots, start=1):
        yield slot, f"{stem}_env_link_par_{number}"
    for slots in varying.deviations:
        yield from ((slot, f"{deviations}_dev_for_year_{year}") for year, slot in slots.items())


def _leading(folder: Folder) -> Named:
    frame, settings = folder.data.frame, folder.control.settings
    names = ["Log(R0)", "Log(Rinitial)", "Log(Rbar)"]
    names += [f"Recruitment_{part}-{sex}s" for sex in frame.sexes for part in ("ra", "rb")]
    names += ["log(SigmaR)", "Steepness", "Rho"]
    classes = [
        f"{sex}_mature_{maturity.replace('all', 'mature')}_{shell.replace('all', 'new')}shell"
        f"_class_{size}"
        for sex, maturity, shell in frame.groups
        for size in range(1, frame.classes + 1)
    ]
    if settings.start == "shares":
        del classes[settings.reference_class - 1]
        names += [f"Scaled_logN_for_{name}" for name in classes]
    elif settings.start == "free":
        names += [f"Initial_logN_for_sex_{name}" for name in classes]
    for number, (varying, name) in enumerate(zip(folder.control.leading, names, strict=False), 1):
        yield from _changing(varying, name, name, f"theta_{number}_par")


def _growth(folder: Folder) -> Named:
    for kind, processes in folder.control.processes.items():
        for sex, process in processes.items():
            names = _process_names(kind, sex, process)
            for varying, (base, stem) in zip(process.parameters, names, strict=False):
                yield from _changing(varying, base, stem, stem)


def _process_names(kind: str, sex: str, process: Process) -> list[tuple[str, str]]:
    """Of each parameter, and the stem of its blocks' names."""
    if kind != "growth":
        stem = "Molt_probability" if kind == "molting" else "Mature_probability"
        parts = ("mu", "CV") if process.kind == "logistic" else ()
        return [(f"{stem}_{p}_base_{sex}_period_1", f"{stem}_{p}_{sex}") for p in parts]
    if process.increment == "by-size":
        classes = range(1, len(process.parameters))
        bases = [*(f"Molt_increment_base_{sex}_class_{n}" for n in classes), f"Gscale_base_{sex}"]
    else:
        bases = [name.format(sex) for name in _INCREMENTS.get(process.increment or "", ())]
    return [(base, base.replace("_base", "")) for base in bases]


def _mortality(folder: Folder) -> Named:
    stages = zip(folder.data.frame.life_stages, folder.control.mortality, strict=True)
    for number, ((sex, maturity), stage) in enumerate(stages, start=1):
        crab = f"{sex}_{maturity.replace('all', 'mature')}"
        if stage.varying:
            yield from _changing(stage.varying, f"M_base_{crab}", f"M_{crab}", f"M_{number}_par_1")
        extras = {"size_break": stage.steps, "knot": stage.knots, "knot_value": stage.knot_values}
        for extra, slots in extras.items():
            yield from ((slot, f"M_{crab}_{extra}_{n}") for n, slot in enumerate(slots, start=1))


def _gears(folder: Folder) -> Named:
    gears = folder.control.gears
    for kind, curves in (("selectivity", gears.selectivity), ("retention", gears.retention)):
        for (sex, fleet), gear in curves.items():
            head = f"{kind[:3].title()}_{fleet}_{sex}"
            for number, varying in enumerate(gear.parameters, start=1):
                part = _curve_part(gear, number)
                deviations = f"Selectivity_{kind}_{sex}_{fleet}_par_{number}"
                yield from _changing(varying, f"{head}_base_{part}", f"{head}_{part}", deviations)


def _curve_part(gear: Gear, number: int) -> str:
    count, named = len(gear.parameters) - gear.has_maximum, _CURVES.get(gear.kind, ())
    if number > count:
        return "maximum"
    if number <= len(named):
        return named[number - 1]
    if gear.kind.endswith("spline"):
        spline, knots = "Spline" if gear.kind == "spline" else "Spline_2", count // 2
        return f"{spline}_knot_{number}" if number <= knots else f"{spline}_value_{number - knots}"
    return f"{_NUMBERED.get(gear.kind, 'par_')}{number - len(named)}"


def _fishing(folder: Folder) -> Named:
    for name, fleet in folder.control.fleets.items():
        yield fleet.log_mean, f"Log_fbar_{name}"
        yield fleet.log_female_ratio, f"Log_foff_{name}"
        seasons = {str(year): season for year, season in folder.data.deviation_occasions(name)}
        for kind, slots in (("fdev", fleet.deviations), ("fdov", fleet.female_deviations)):
            for occasion, slot in slots.items():
                year, _, season = occasion.partition(" ")
                yield slot, f"Log_{kind}_{name}_year_{year}_season_{season or seasons.get(year)}"


def _by_number(folder: Folder) -> Named:
    control = folder.control
    for year, slot in control.settings.recruit_deviations.items():
        yield slot, f"Rec_dev_est_{year}"
    for year, slot in control.settings.sex_ratio_deviations.items():
        yield slot, f"Logit_rec_prop_est_{year}"
    for slot in control.slots:
        group, _, index = slot.name.rstrip("]").partition("[")
        if group in ("survey_q", "log_add_cv"):
            yield slot, f"{'Survey_q' if group == 'survey_q' else 'Log_add_cvt'}_survey_{index}"
        elif group == "par_devs" and not control.walks:
            yield slot, "Dummy_dev_par"
    for number, survey in enumerate(control.indices, start=1):
        for kind, varying in (("q", survey.catchability), ("add_cv", survey.extra_cv)):
            for slots in varying.deviations if isinstance(varying, Varying) else ():
                for year, slot in slots.items():
                    yield slot, f"{kind}_survey_{number}_par_1_dev_for_year_{year}"
