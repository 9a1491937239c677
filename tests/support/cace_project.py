"""A small CACE project, and its templates run as CACE runs them, in plain xschem and ngspice."""

import re
import subprocess

from xschem import HEADER, netlisted

MODELS = "".join(
    f""".lib {name}
.model nch nmos level=1 vto={vto} kp={kp}u lambda=0.05
.model pch pmos level=1 vto=-{vto} kp={kp / 3}u lambda=0.05
.param spread={spread}
.endl
"""
    for name, vto, kp, spread in [
        ("mos_tt", 0.5, 180, 0),
        ("mos_ss", 0.55, 150, 0),
        ("mos_ff", 0.45, 210, 0),
        ("mos_mc", 0.5, 180, "{agauss(0,0.02,1)}"),
    ]
)
BENCH = """.lib CACE{root}/models.lib mos_CACE{corner}
.include CACE{DUT_path}
.temp CACE{temperature}
.option SEED=CACE[CACE{seed=7} + CACE{iterations=0}]
vdd vdd 0 CACE{vdd}
ib vdd ib {CACE{ib} * (1 + spread)}
vp inp 0 dc CACE[CACE{vdd} / 2] ac 1
cl out 0 CACE{cl}
.control
CONTROL
.endc"""
DATA = "CACE{simpath}/CACE{filename}_CACE{N}.data"
CONTROLS = {
    "ac": f"""op
let power = -i(vdd) * CACE{{vdd}}
ac dec 20 1k 1g
meas ac f3 when vdb(out)=-3
echo $&f3 0 $&op1.power > {DATA}""",
    "sweep": f"""dc vp 0.9 CACE{{top}} 0.05
set wr_singlescale
wrdata {DATA} v(out)-v(inp)""",
}
SHEET = """name: buffer
description: A unity-gain buffer
PDK: none
cace_format: 5.2
paths:
  root: ..
  schematic: xschem
default_conditions:
  vdd: {unit: V, typical: 1.8}
  ib: {unit: µA, typical: 20}
  cl: {unit: pF, maximum: 2}
  corner: {typical: tt}
  temperature: {unit: °C, typical: 27}
parameters:
  speed:
    spec:
      BW:
        unit: MHz
        minimum: {value: 8}
        typical: {value: 100}
      power:
        unit: uW
        typical: {value: 75, fail: true, limit: below}
        maximum: {value: 9e1}
    tool:
      ngspice:
        template: ac.sch
        variables: [BW, null, power]
    conditions:
      corner:
        enumerate: [ss, tt, ff]
      vdd: {minimum: 1.7, typical: 1.8}
      temperature: {typical: 27, maximum: 85}
  accuracy:
    spec:
      error:
        unit: mV
        minimum: {value: -20}
        maximum: {value: 20}
    tool:
      ngspice:
        template: sweep.sch
        variables: [null, error]
    conditions:
      top: {unit: mV, minimum: 1100, maximum: 1200, step: linear, stepsize: 100}
  layout:
    tool: magic_drc
"""
TRANSISTORS = [
    ("M1", "nch 10u", "mirror inp tail 0"),
    ("M2", "nch 10u", "out inn tail 0"),
    ("M3", "pch 8u", "mirror mirror vdd vdd"),
    ("M4", "pch 8u", "out mirror vdd vdd"),
    ("M5", "nch 6u", "tail ib 0 0"),
    ("M6", "nch 6u", "ib ib 0 0"),
]
PINS = ["inp", "inn", "out", "ib", "vdd"]


def _symbol(kind, form, pins):
    boxes = (f"B 5 -2 {20 * n - 2} 2 {20 * n + 2} {{name={pin} dir=inout}}\n" for n, pin in pins)
    return f'{HEADER}K {{type={kind}\nformat="{form}"\ntemplate="name=X1"}}\n{"".join(boxes)}'


def _placed(name, place, attributes, nets):
    labels = (
        f"C {{lab_pin.sym}} {100 * place} {20 * n} 0 0 {{name=p{place}{n} lab={net}}}\n"
        for n, net in enumerate(nets)
    )
    return f"C {{{name}.sym}} {100 * place} 0 0 0 {{{attributes}}}\n{''.join(labels)}"


def write_project(root, sheet=SHEET, bench=BENCH, controls=CONTROLS, name="buffer.yaml"):
    """Returns the path of its datasheet."""
    design = HEADER
    for place, (device, size, nets) in enumerate(TRANSISTORS):
        attributes = "name={} model={} w={} l=1u".format(device, *size.split())
        design += _placed("fet", place, attributes, nets.split())
    for place, pin in enumerate(PINS):
        design += f"C {{iopin.sym}} {100 * place} -100 0 0 {{name=i{place} lab={pin}}}\n"
    files = {
        "models.lib": MODELS,
        f"cace/{name}": sheet,
        "xschem/buffer.sch": design,
        "xschem/buffer.sym": _symbol("subcircuit", "@name @pinlist @symname", enumerate(PINS)),
        "xschem/fet.sym": _symbol("nmos", "@name @pinlist @model w=@w l=@l", enumerate("dgsb")),
    }
    for template, control in controls.items():
        code = re.sub(r"[{}]", r"\\\g<0>", bench.replace("CONTROL", control))
        files[f"cace/templates/{template}.sch"] = (
            HEADER
            + _placed("buffer", 0, "name=x1", ["inp", "out", "out", "ib", "vdd"])
            + f'C {{code.sym}} 0 -100 0 0 {{name=s1 value="\n{code}\n"}}\n'
        )
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text, encoding="utf-8")
    return root / "cace" / name


def template_runner(root, template):
    """A function from conditions, in base units, to the rows of the template's data file."""
    folder = root / "check" / template
    (folder / "symbols").mkdir(parents=True, exist_ok=True)
    for path in (root / "xschem").iterdir():
        (folder / "symbols" / path.name).write_bytes(path.read_bytes())
    (folder / "tb.sch").write_bytes((root / f"cace/templates/{template}.sch").read_bytes())
    netlist = netlisted(folder / "tb.sch").read_text().replace(".include CACE{DUT_path}", "")
    usual = {"vdd": 1.8, "ib": 20e-6, "cl": 2e-12, "corner": "tt", "temperature": 27}
    usual |= {"root": root, "simpath": ".", "filename": "tb", "N": 0, "seed": 7, "iterations": 0}

    def run(**conditions):
        text = re.sub(r"CACE\{(\w+).*?\}", lambda m: str((usual | conditions)[m[1]]), netlist)
        (folder / "tb.cir").write_text(re.sub(r"CACE\[(.*?)\]", lambda m: str(eval(m[1])), text))
        (folder / "tb_0.data").unlink(missing_ok=True)
        subprocess.run(["ngspice", "-b", "tb.cir"], cwd=folder, capture_output=True, timeout=60)
        rows = (folder / "tb_0.data").read_text().splitlines()
        return [list(map(float, row.split())) for row in rows]

    return run
