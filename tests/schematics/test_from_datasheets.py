"""From a CACE project to a spec, and back into its schematics."""

import itertools
import tomllib

import pytest
from cace_project import BENCH, CONTROLS, DATA, SHEET, template_runner, write_project
from pytest import approx
from xschem import needs_xschem

import sizer

pytestmark = [needs_xschem, pytest.mark.slow]
SPEED = list(itertools.product(["ss", "tt", "ff"], [1.7, 1.8], [27, 85]))
HEAD = SHEET.partition("  speed:")[0]


def drafted(sheet):
    """The spec's path and tables, and the warnings."""
    warnings = []
    path = sizer.init(sheet.parent / "work", sheet, listener=sizer.Listener(warn=warnings.append))
    return path, tomllib.loads(path.read_text(encoding="utf-8")), "\n".join(warnings)


def speeds(root):
    run = template_runner(root, "ac")
    return {(c, v, t): run(corner=c, vdd=v, temperature=t)[0] for c, v, t in SPEED}


def errors(root):
    run = template_runner(root, "sweep")
    return {top: [row[1] for row in run(top=top)] for top in (1.1, 1.2)}


def test_the_draft_gives_the_values_of_the_templates(tmp_path):
    path, tables, warnings = drafted(write_project(tmp_path))
    assert "layout: it is checked by magic_drc" in warnings
    assert tables["constraints"] == {
        "bw": {"min": "8MHz", "corners": "speed"},
        "power": [{"max": "75uW", "corners": "speed_typical"}, {"max": "90uW", "corners": "speed"}],
        "error_max": {"max": "20mV", "corners": "accuracy"},
        "error_min": {"min": "-20mV", "corners": "accuracy"},
    }
    assert tables["keep"]["exclude"] == ["inp", "out"]
    sized = {target for variable in tables["variables"].values() for target in variable["sets"]}
    assert {"m1.w", "m2.w"} <= sized and all(target[0] == "m" for target in sized)
    typical = [c.name for c in sizer.load_spec(path).corners if "speed_typical" in c.blocks]
    assert typical == ["mos_tt/27C/cace_vdd=1.8/cace_vdd_2=0.9"]
    corners = sizer.simulate(path).corners
    assert len(corners) == len(SPEED) + 2
    for (corner, vdd, temperature), (bandwidth, _, power) in speeds(tmp_path).items():
        at = corners[f"mos_{corner}/{temperature}C/cace_vdd={vdd}/cace_vdd_2={vdd / 2}"]
        assert (at["bw"], at["power"]) == approx((bandwidth, power), rel=1e-5)
    for top, values in errors(tmp_path).items():
        at = corners[f"mos_tt/27C/cace_top={top}"]
        assert (at["error_min"], at["error_max"]) == approx((min(values), max(values)), rel=1e-5)


def test_init_run_and_apply_meet_a_tightened_datasheet(tmp_path):
    sheet = write_project(tmp_path, SHEET.replace("{value: 8}", "{value: 13}"))
    assert min(row[0] for row in speeds(tmp_path).values()) < 13e6
    result = sizer.size(drafted(sheet)[0], tmp_path / "run", evaluations=200, workers=1)
    design = int(result.front["design"][0])
    assert not sizer.verify(tmp_path / "run", design, sensitivities=False, workers=1).review
    written = sizer.apply(tmp_path / "run", design, in_place=True).written
    assert tmp_path / "xschem/buffer.sch" in written
    after = speeds(tmp_path)
    assert all(bandwidth >= 13e6 and power <= 90e-6 for bandwidth, _, power in after.values())
    assert after["tt", 1.8, 27][2] <= 75e-6
    assert all(abs(error) <= 0.02 for values in errors(tmp_path).values() for error in values)


def parameter(name, conditions="", template="ac", more=""):
    return f"""  {name}:
    spec:
      power: {{unit: uW, maximum: {{value: 90}}}}
    tool:
      ngspice: {{template: {template}.sch, variables: [null, null, power], {more}}}
    conditions: {{{conditions}}}
"""


def test_a_monte_carlo_run_becomes_a_margin_of_sigmas(tmp_path):
    dies = "iterations: {minimum: 1, maximum: 50, step: linear}"
    varied = parameter("dies", f"{dies}, corner: {{typical: mc}}", more="collate: iterations")
    path, tables, warnings = drafted(
        write_project(tmp_path, HEAD + varied + parameter("same", dies))
    )
    assert "Nothing varies same_power" in warnings
    assert tables["constraints"].keys() == {"power_high", "same_power"}
    measured = sizer.simulate(path).measurements
    assert measured["power_high"] == approx(
        template_runner(tmp_path, "ac")()[0][2] * 1.06, rel=0.02
    )


def test_what_cannot_be_carried_over_is_listed_and_no_script_is_run(tmp_path):
    controls = CONTROLS | {
        "shell": f"shell touch {tmp_path}/ran\nload made.raw\necho 1 2 3 > {DATA}",
        "rows": f"repeat 2\nop\necho 1 2 3 >> {DATA}\nend",
        "unset": f"op\necho 1 2 CACE{{unknown}} > {DATA}",
    }
    sheet = HEAD + parameter("good", more="script: post.py, script_variables: [slope]")
    sheet += "".join(parameter(name, template=name) for name in ("shell", "rows", "unset", "lost"))
    (tmp_path / "cace/scripts").mkdir(parents=True)
    (tmp_path / "cace/scripts/post.py").write_text(f"open('{tmp_path}/ran', 'w')")
    path, tables, warnings = drafted(write_project(tmp_path, sheet, controls=controls))
    assert list(tables["constraints"]) == ["power"]
    for reason in [
        "slope of good: the script post.py makes it",
        "shell: its template runs a program",
        "rows: its template writes several rows",
        "unset: CACE{unknown} in unset.sch has no value",
        "lost: its template lost.sch is not in",
    ]:
        assert reason in warnings and reason in path.read_text()
    assert not (tmp_path / "ran").exists()


def test_a_condition_that_no_corner_can_set_gives_a_bench_for_each_value(tmp_path):
    bench = BENCH.replace("CACE{ib}", "CACE{micro}u")
    sheet = HEAD + parameter("supply", "micro: {typical: 20, maximum: 30}")
    measured = sizer.simulate(drafted(write_project(tmp_path, sheet, bench))[0]).measurements
    run = template_runner(tmp_path, "ac")
    truth = [run(micro=micro)[0][2] for micro in (20, 30)]
    assert [measured["power"], measured["power_30"]] == approx(truth, rel=1e-5)


def test_the_text_format_with_unmarked_placeholders(tmp_path):
    sheet = "name: buffer\npaths {\nroot: ..\n}\ndefault_conditions {\n"
    usual = {"vdd": 1.8, "ib": 20e-6, "cl": "2p", "corner": "ss", "temperature": 27}
    sheet += "+\n".join(f"name: {name}\ntypical: {value}\n" for name, value in usual.items())
    sheet += (
        "}\nelectrical_parameters {\nname: Drawn\nunit: {micro}W\nspec {\nmaximum: 90 fail\n}\n"
    )
    sheet += (
        "simulate {\ntool: ngspice\ntemplate: ac.spice\nformat: ascii .data null null result\n}\n}"
    )
    path = write_project(
        tmp_path, sheet, BENCH.replace("{CACE{ib} * (1 + spread)}", "CACE{ib}"), name="buffer.txt"
    )
    truth = template_runner(tmp_path, "ac")(corner="ss")[0][2]
    template = tmp_path / "cace/templates/ac.sch"
    template.write_text(template.read_text().replace("CACE", ""))
    path, tables, _ = drafted(path)
    assert tables["constraints"] == {"drawn": {"max": "90uW", "corners": "drawn"}}
    assert sizer.simulate(path).measurements["drawn"] == approx(truth, rel=1e-5)


def test_a_result_may_have_a_built_in_name_and_another_unit(tmp_path):
    sheet = HEAD + parameter("supply").replace("power", "gain")
    path, _, warnings = drafted(write_project(tmp_path, sheet))
    assert sizer.load_spec(path).constraints["gain"].max == approx(90e-6)
    assert "sizer labels any gain with dB" in warnings


def test_nothing_is_left_behind_if_nothing_can_be_carried_over(tmp_path):
    sheet = write_project(tmp_path, HEAD + "  layout: {tool: magic_drc}\n")
    with pytest.raises(sizer.InputError, match=r"no parameter can be carried over.\n  layout: it"):
        drafted(sheet)
    assert not list((sheet.parent / "work").iterdir())


def test_a_symbol_is_found_from_the_root_and_a_lost_one_names_a_file_that_stays(tmp_path):
    sheet = write_project(tmp_path, HEAD + parameter("supply"))
    design = tmp_path / "xschem/buffer.sch"
    design.write_text(design.read_text().replace("{fet.sym}", "{parts/fet.sym}"))
    with pytest.raises(sizer.InputError, match=r"parts/fet.sym.* in \S*/xschem/xschemrc"):
        drafted(sheet)
    (tmp_path / "parts").mkdir()
    (tmp_path / "xschem/fet.sym").rename(tmp_path / "parts/fet.sym")
    _, tables, warnings = drafted(sheet)
    assert tables["variables"] and "has no instance" not in warnings


def test_unmarked_placeholders_in_a_newer_format_are_named_as_the_reason(tmp_path):
    sheet = write_project(tmp_path, HEAD + parameter("supply"))
    template = tmp_path / "cace/templates/ac.sch"
    template.write_text(template.read_text().replace("CACE", ""))
    with pytest.raises(sizer.InputError, match=r"supply: ac.sch has placeholders .* 5.2 leaves"):
        drafted(sheet)


def test_a_template_that_tests_another_cell_gets_a_warning(tmp_path):
    sheet = write_project(tmp_path, HEAD + parameter("supply"))
    for suffix in (".sch", ".sym"):
        (tmp_path / f"xschem/other{suffix}").write_bytes(
            (tmp_path / f"xschem/buffer{suffix}").read_bytes()
        )
    template = tmp_path / "cace/templates/ac.sch"
    template.write_text(template.read_text().replace("{buffer.sym}", "{other.sym}"))
    assert "ac.sch has no instance of buffer" in drafted(sheet)[2]
