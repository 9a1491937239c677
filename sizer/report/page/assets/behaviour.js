// How the chosen design behaves: its waveforms, Bode plots, schematic and operating points.

const DEVICE_COLUMNS = [["W", "m"], ["L", "m"], ["m", ""], ["Id", "A"], ["gm", "S"], ["gds", "S"], ["gm/Id", "/V"], ["Vgs", "V"], ["Vth", "V"], ["Vds", "V"], ["Vdsat", "V"], ["margin", "V"]];

function showBehaviour() {
  const design = state.chosen;
  const { run } = design;
  const inspection = run.inspections.get(design.id);
  const { panels = [], devices = [], devicesCorner } = inspection ?? {};
  const before = design === run.start ? [] : (run.inspections.get(run.startId)?.panels ?? []);
  byId("behaviour-name").textContent = `How ${nameOf(design).replace(/^./, (letter) => letter.toLowerCase())} behaves`;
  byId("panels").replaceChildren(...panels.map((panel) => panelFigure(panel, before.find(({ key }) => key === panel.key))));
  const hasCorners = panels.some(({ lines }) => lines.some((line) => !line.isMain));
  const hints = ["Drag a box to zoom.", hasCorners && "Thin lines are other corners.", before.length && "Dashed lines are the netlist's own sizing."];
  byId("behaviour-note").textContent = panels.length ? hints.filter(Boolean).join(" ") : "";
  const remedy = design.id ? ` For this one, run: sizer report ${run.folder} --design ${design.id}` : "";
  byId("absence").textContent = !inspection ? run.absence + remedy : panels.length ? "" : "This design gave no waveform to plot.";
  const nearest = !inspection && nearestInspected(design);
  if (nearest) byId("absence").append(" ", element("button", { onclick: () => choose(nearest) }, `Go to the nearest that has them: ${nearest.id}`));
  const rows = deviceRows(devices);
  byId("devices-part").hidden = !rows.length;
  byId("devices-corner").textContent = devicesCorner ? `at ${devicesCorner}` : "";
  showDevices(rows, run.deviceRoles, run.measurements.includes("saturation_margin"));
  showSchematic(design, rows);
}

function nearestInspected(design) {
  const distance = (other) => Math.hypot(...data.axes.map((name) => placeOf(other, name) - placeOf(design, name) || 0));
  const others = state.matching.filter(({ run, id }) => run === design.run && run.inspections.has(id));
  return others.reduce((a, b) => (distance(b) < distance(a) ? b : a), others[0]);
}

function deviceRows(devices) {
  if (!devices.names) return [];
  const numbers = new Float32Array(bytesOf(devices.numbers));
  const width = DEVICE_COLUMNS.length;
  return devices.names.split(" ").map((name, row) => ({
    name,
    region: data.regions[devices.regions[row]],
    values: Array.from(numbers.slice(row * width, (row + 1) * width)),
  }));
}

function showDevices(rows, roles, mustSaturate) {
  const cell = (value, at) => {
    const unit = DEVICE_COLUMNS[at][1];
    if (Number.isNaN(value)) return "";
    if (Math.abs(value) < 1e-15) return `0 ${unit}`;
    return unit === "/V" ? `${value.toFixed(1)} /V` : formatQuantity(value, unit, at < 3 ? 6 : 3);
  };
  const cells = ({ name, region, values }) => [name, ...(roles.size ? [roles.get(name) ?? ""] : []), [region, mustSaturate && ["triode", "off"].includes(region) ? "missed" : ""], ...values.map(cell)];
  fillTable(byId("devices"), ["", ...(roles.size ? ["role"] : []), "region", ...DEVICE_COLUMNS.map(([name]) => name)], rows.map(cells));
}

// A built-in circuit's drawing, in which a part's label is given its size.
function showSchematic(design, rows) {
  const drawing = document.querySelector(`template[data-run="${data.runs.indexOf(design.run)}"]`);
  const holder = byId("schematic");
  holder.replaceChildren(drawing ? drawing.content.cloneNode(true) : "");
  const micrometres = (value) => Number((value * 1e6).toPrecision(4));
  for (const label of holder.querySelectorAll("text")) {
    const [first, second] = label.children;
    const name = first?.textContent.toLowerCase();
    const device = rows.find((row) => [name, `x${name}`].includes(row.name.toLowerCase().split(".").at(-1)));
    const line = (text) => label.append(Object.assign(first.cloneNode(), { textContent: text }));
    if (device && second) {
      const [width, length, copies] = device.values;
      second.textContent = `W ${micrometres(width)}`;
      line(`L ${micrometres(length)}`);
      if (copies !== 1) first.textContent += ` ×${copies}`;
    } else if (design.run.sizes.has(name)) {
      const size = formatQuantity(valueOf(design, name), unitOf(name));
      if (label.getAttribute("text-anchor") === "middle") first.textContent += ` ${size}`; // its part is right beside it
      else line(size);
    }
  }
  if (drawing && rows.length) holder.append(element("p", { className: "note" }, "W and L are in µm."));
}
