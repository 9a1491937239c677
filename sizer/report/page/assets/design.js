// The chosen design: its measurements, sizes, Bode plot, operating points and corners.

const breaks = (limit, value, round = Number) =>
  Boolean(limit) && !(value >= round(limit.min ?? -Infinity) && value <= round(limit.max ?? Infinity));

function showDesign() {
  const design = state.chosen;
  const { run } = design;
  const corners = run.corners.length ? cornersOf(design) : [];
  byId("design-name").textContent = nameOf(design);
  byId("design-role").textContent = design.role;
  showMeasurements(design, corners);
  byId("sizes").replaceChildren(
    ...run.variables.map((name) => element("div", {}, element("dt", { title: name }, name), element("dd", {}, shown(design, name)))),
  );
  const values = [...run.parameters, ...run.variables.map((name) => [name, shown(design, name)])];
  byId("params").textContent = values.map(([name, text]) => `.param ${name}=${text}\n`).join("");
  byId("export").textContent = `sizer export ${run.folder} --design ${design.id} --out design${design.id}.cir`;
  byId("copy").textContent = "Copy .param lines";
  showInspection(design);
  showCorners(design, corners);
}

function showMeasurements(design, corners) {
  const { run } = design;
  const rows = run.measurements.map((name) => {
    const limit = run.limits.get(name);
    const isMissed =
      breaks(limit, valueOf(design, name)) || corners.some(({ values }) => breaks(limit, values.get(name), Math.fround));
    const verdict = limit ? (isMissed ? ["✗ missed", "missed"] : ["✓", "met"]) : "";
    const isRange = run.rangeColumns.has(name) && !Number.isNaN(valueOf(design, name));
    const corner = corners.length ? [[isRange ? "(range)" : run.corners[run.worst.get(name)[design.row]], "note"]] : [];
    return [name, [shown(design, name), "value"], limit?.text ?? "", verdict, ...corner];
  });
  const header = ["", "value", run.limits.size ? "limit" : "", "", ...(corners.length ? ["worst corner"] : [])];
  fillTable(byId("measurements"), header, rows);
  byId("failures").replaceChildren(...(run.failures.get(design.id) ?? []).map((text) => element("p", { className: "note" }, text)));
}

function showInspection(design) {
  const { run } = design;
  const { bode, bodeCorner, devices = [], devicesCorner } = run.inspections.get(design.id) ?? {};
  const where = (corner) => (run.corners.length ? `at ${run.corners[corner]}` : "");
  byId("bode-part").hidden = !bode;
  byId("devices-part").hidden = !devices.length;
  byId("absence").textContent = absence(design, bode, devices);
  if (bode) {
    byId("bode-corner").textContent = where(bodeCorner);
    showBode(bode);
  }
  byId("devices-corner").textContent = where(devicesCorner);
  const cell = (value, unit) => (value === null ? "" : formatQuantity(value, unit, 3));
  const rows = devices.map(([name, region, current, efficiency, vds, margin]) => [
    name,
    [region, region === "triode" || region === "off" ? "missed" : ""],
    cell(current, "A"),
    efficiency === null ? "" : efficiency.toFixed(1),
    cell(vds, "V"),
    cell(margin, "V"),
  ]);
  fillTable(byId("devices"), ["", "region", "Id", "gm/Id", "Vds", "margin"], rows);
}

function absence({ run, id }, bode, devices) {
  if (!run.inspections.has(id)) {
    const remedy = ` For this design's Bode plot: sizer report ${run.folder} --design ${id}`;
    return run.absence + (run.hasResponse ? remedy : "");
  }
  if (!bode) return "This design gave no AC response to plot.";
  return devices.length ? "" : "Transistors' operating points are listed for an [amplifier] only.";
}

function showCorners({ run }, corners) {
  byId("corners-part").hidden = !corners.length;
  byId("corners-count").textContent = corners.length < run.corners.length ? `${corners.length} of ${run.corners.length} simulated` : "";
  const rows = corners.map(({ name: corner, values }) => [
    corner,
    ...[...values].map(([name, value]) => {
      const text = formatQuantity(value, columns.get(name).unit);
      return breaks(run.limits.get(name), value, Math.fround) ? [`✗ ${text}`, "missed"] : text;
    }),
  ]);
  fillTable(byId("corners"), ["", ...run.measurements], rows);
}

async function copyParameters({ target }) {
  try {
    await navigator.clipboard.writeText(byId("params").textContent);
    target.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("params")); // the browser allows no more than this
    byId("params").scrollIntoView({ block: "nearest" });
    target.textContent = "Selected: now copy";
  }
}
