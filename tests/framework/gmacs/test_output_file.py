"""Gmacsall.out, against the other files of the same runs and the figures that they print."""

import math

import pytest

from crabstock.errors import InputError
from crabstock.gmacs.output_file import is_output, read_output

# The version, the objective, Bmsy and the OFL.
RUNS = {
    "smbkc-2019/19.0": (None, -342.5499, 3484.398, 43.7364),
    "gmacs-in-use/smbkc-old": ("2.01.F", -368.39473, 3255.221, 66.333),
    "gmacs-in-use/aigkc-east-old": ("2.01.M.10", 3067.46728, 6905.175, 2825.372),
    "gmacs-in-use/bbrkc-v14": ("2.20.14", -27123.06548, 18726.92, 5017.684),
    "gmacs-in-use/bbrkc-v16": ("2.20.16", -25997.94512, 27646.69, 5730.028),
    "gmacs/nsrkc": ("2.20.22", 4182.60851, 4296.8, 576.671),
    "gmacs/snow": ("2.20.22", -25169.55630, 157.817, 30.386),
    "gmacs/tanner": ("2.20.22", 12965.10812, 33.4375, 23.852),
    "gmacs-in-use/bbrkc-v30": ("2.20.30", -27123.13449, None, None),
    "gmacs-in-use/tanner-v31": ("2.20.31", 20309.02150, None, None),
    "gmacs/smbkc-2024-v32": ("2.20.32", -410.26684, 2934.66, 129.455),
    "gmacs-in-use/snow-v34": ("2.20.34", -19197.42853, 171.924, 51.3995),
}
SM = "gmacs/smbkc-2024-v32"


@pytest.fixture
def changed(reference, tmp_path):
    """A copy of a run's output, with each old text replaced once."""

    def make(run, *pairs):
        text = (reference / run / "Gmacsall.out").read_text()
        for old, new in pairs:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "copy.txt").write_text(text)
        return tmp_path / "copy.txt"

    return make


def total_of(output):
    others = output.priors + output.initial_size_structure + output.growth_penalty
    return sum(map(sum, output.likelihoods.values())) + sum(output.penalties) + others


@pytest.mark.parametrize("run", RUNS)
def test_each_layout_gives_its_version_objective_and_advice(run, reference):
    version, objective, bmsy, ofl = RUNS[run]
    output = read_output(reference / run / "Gmacsall.out")
    assert (output.version, output.by_crabstock) == (version, False)
    assert output.objective == pytest.approx(objective, abs=1e-5)
    if bmsy is None:
        assert output.advice is None
    else:
        assert output.advice.bmsy.value == pytest.approx(bmsy, rel=1e-5)
        assert output.advice.ofl.value == pytest.approx(ofl, rel=1e-5)
        assert len(output.advice.fmsy) == len(output.advice.fofl) == len(output.fleets)


def test_the_components_of_every_output_add_up_to_its_objective(reference):
    paths = sorted(reference.rglob("Gmacsall.out"))
    assert len(paths) >= 23
    for path in paths:
        output = read_output(path)
        assert total_of(output) == pytest.approx(output.objective, abs=1e-3), path


@pytest.mark.parametrize("run", [run for run in RUNS if not run.endswith(("old", "v16"))])
def test_the_parameters_are_those_of_the_par_file(run, reference):
    """But for the zeros that stand in it for the deviations of a fleet that has none."""
    lines = (reference / run / "gmacs.par").read_text().splitlines()
    in_par = [float(word) for line in lines for word in line.partition("#")[0].split()]
    rows = read_output(reference / run / "Gmacsall.out").parameters
    expected, found = (
        [x for x in values if abs(x) > 2e-4] for values in (in_par, [r.value for r in rows])
    )
    assert found == pytest.approx(expected, abs=1e-4 if "2019" in run else 1e-8)


@pytest.mark.parametrize("run", [SM, "gmacs/bbrkc-2025", "gmacs/tanner"])
def test_errors_are_those_of_the_std_file_even_if_printed_out_of_step(run, reference):
    lines = [line.split() for line in (reference / run / "gmacs.std").read_text().splitlines()]
    expected = [float(line[3]) for line in lines if line[1] == "rec_dev_est"]
    rows = read_output(reference / run / "Gmacsall.out").parameters
    errors = [row.se for row in rows if row.name.startswith("Rec_dev_est")]
    assert errors == pytest.approx(expected, rel=1e-4)
    assert all(row.se is None for row in rows if row.phase < 0)


def test_a_parameter_knows_its_line(reference):
    path = reference / SM / "Gmacsall.out"
    first = read_output(path).parameters[0]
    assert (first.name, first.value, first.phase, first.se) == ("Log(R0)", 14.3, -2, None)
    assert path.read_text().splitlines()[first.line - 1].startswith("1 Log(R0):")


def test_advice_below_its_labels_is_read_from_where_it_stands(reference):
    output = read_output(reference / "gmacs/tanner/Gmacsall.out")
    advice = output.advice
    assert output.advice_offset == 3
    assert (advice.status.value, advice.ofl.se) == (1.17945777, 1.09976366)
    assert advice.fmsy[0].value == advice.fofl[0].value == 13.19197338


def test_without_a_hessian_version_3_has_its_advice_at_the_end(changed):
    at_end = "spr_cofl: vector\n5017.7\nBmsy: vector\n18726.9\nspr_cofl_ret"
    advice = read_output(changed("gmacs-in-use/bbrkc-v30", ("spr_cofl_ret", at_end))).advice
    assert (advice.bmsy.value, advice.ofl.value, advice.ofl.se) == (18726.9, 5017.7, None)


def test_advice_that_cannot_be_placed_is_not_read(changed):
    output = read_output(changed(SM, ("Male Spr_rbar : 980296.", "Male Spr_rbar : 5400.")))
    assert (output.advice, output.advice_offset) == (None, None)


@pytest.mark.parametrize("run", ["gmacs-in-use/bbrkc-v30", "smbkc-2019/19.0"])
def test_errors_that_were_never_computed_are_missing(run, reference):
    output = read_output(reference / run / "Gmacsall.out")
    errors = [*output.series.mmb.cvs, *output.series.recruits.cvs]
    assert {*errors, *(row.se for row in output.parameters)} == {None}


def test_uninitialised_memory_is_not_an_error(reference):
    series = read_output(reference / "gmacs/tanner/Gmacsall.out").series
    assert {*series.mmb.cvs, *series.recruits.cvs} == {None}


def test_an_old_output_has_its_errors_among_the_derived_quantities(reference):
    series = read_output(reference / "gmacs-in-use/smbkc-old/Gmacsall.out").series
    assert series.years == tuple(range(1978, 2022))
    assert (series.mmb.values[0], series.mmb.cvs[0]) == (4572.372, 0.1628621)
    assert (series.recruits.values[0], series.recruits.cvs[0]) == (3707581.5138, 0.18219291)


def test_ogives_get_the_weight_that_the_total_shows(changed):
    block = "--MMOD_likelihood: list\nRaw_likelihood    :  1.5 0 3.5\n>EOL<\n"
    path = changed(
        SM,
        ("2.20.32;", "2.20.45b;"),
        ("Penalties: 0.0", "MMOD_data: 5 5\nPenalties: 0.0"),
        ("Total: -410.26683877", "Total: -400.26683877"),
        (">EOL<\n\n--Penalties", f"{block}>EOL<\n\n--Penalties"),
    )
    output = read_output(path)
    assert (output.version, output.likelihoods["ogive"]) == ("2.20.45b", (3, 0, 7))


@pytest.mark.parametrize("word", ["nan", "-nan", "-nan(ind)", "1.#QNAN", "inf"])
def test_a_failed_run_has_no_objective(word, changed):
    path = changed(SM, ("-410.26683877", word), ("1978 4226.71498053", f"1978 {word}"))
    output = read_output(path)
    assert output.objective is None
    assert math.isnan(output.series.mmb.values[0])


def test_line_ends_and_the_file_s_name_do_not_matter(reference, tmp_path):
    original, copy = reference / SM / "Gmacsall.out", tmp_path / "model 24.1"
    copy.write_bytes(original.read_bytes().replace(b"\n", b"\r\n"))
    assert is_output(copy)
    assert read_output(copy).series == read_output(original).series
    assert not any(is_output(reference / SM / name) for name in ("gmacs.par", "gmacs.dat", "."))


@pytest.mark.parametrize("run", [*list(RUNS)[:3], "gmacs/tanner", "gmacs-in-use/snow-v34"])
def test_an_output_cut_anywhere_before_its_advice_ends_is_refused(run, reference, tmp_path):
    content, path = (reference / run / "Gmacsall.out").read_bytes(), tmp_path / "Gmacsall.out"
    end = content.rindex(b"spr_cofl")
    for length in (45, 1500, 20_000, end // 2, content.rindex(b"\nspr_rbar"), end + 12):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="cut short") as caught:
            read_output(path)
        assert caught.value.where == f"{path}, line {len(content[:length].splitlines())}"
        assert caught.value.remedy


@pytest.mark.parametrize(
    ("old", "new", "problem", "line"),
    [
        ("1979 5932.99", "1979 x5932.99", "expected a number, but found 'x5932.99", 366),
        ("1979 5932.99", "1980 5932.99", "expected the year 1979, but found 1980", 366),
        ("1 Log(R0): 14.30000000 -2", "1 Log(R0): 14.3", "estimate and phase", 91),
        ("BMSY : 2934.66069796 123.50500262 163", "BMSY", "estimate and standard error", 338),
    ],
)
def test_damage_is_named_by_its_line(old, new, problem, line, changed):
    with pytest.raises(InputError, match=problem) as caught:
        read_output(changed(SM, (old, new)))
    assert caught.value.where.endswith(f", line {line}")


@pytest.mark.parametrize("content", [b"", b"year,mmb\n2000,1\n", bytes(range(256))])
def test_another_file_is_refused(content, tmp_path):
    (tmp_path / "Gmacsall.out").write_bytes(content)
    with pytest.raises(InputError, match="not a GMACS output"):
        read_output(tmp_path / "Gmacsall.out")
