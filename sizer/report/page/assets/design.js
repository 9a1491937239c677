// The chosen design beside the netlist's own sizing, and the pinned designs beside each other.

// As Python's `change_text`: a percentage or a factor; a difference for decibels and degrees, or across zero.
function changeText(name, before, after) {
  const unit = unitOf(name);
  if (!(Math.abs(after - before) > 1e-9 * Math.abs(before))) return "";
  if (before * after <= 0 || /^(dB|°|%)/.test(unit)) return (after > before ? "+" : "") + formatQuantity(after - before, unit, 3);
  const ratio = after / before;
  if (ratio >= 2 || ratio <= 0.1) return `×${Number(ratio.toPrecision(3))}`;
  return `${ratio > 1 ? "+" : ""}${Number((100 * (ratio - 1)).toPrecision(3))}%`;
}

// Where room is short, a range takes two lines: see `.range` in the style sheet.
function judgedCell(design, name, className = "") {
  if (design.run.rangeColumns.has(name)) return [shown(design, name).replace(" to ", " to\n"), `${className} range`];
  return misses(design, name) ? [`✗ ${shown(design, name)}`, "missed"] : [shown(design, name), className];
}

function yieldCell(design, className = "") {
  const found = yieldOf(design);
  if (!found) return [design.run.yieldTarget && "not tested", "note"];
  return found.isMet ? [found.text, className] : [`✗ ${found.text}`, "missed"];
}

function showDesign() {
  const design = state.chosen;
  const { run } = design;
  const start = design === run.start ? null : run.start;
  const corners = run.corners.length ? cornersOf(design) : [];
  const isPartial = corners.length < run.corners.length;
  byId("design-name").textContent = nameOf(design);
  byId("design-role").textContent = design.role || (design.kind === "front" ? "" : isPartial ? "ruled out early" : design.kind);
  byId("pin").textContent = state.pinned.includes(design) ? "Unpin" : "Pin";

  const header = (first) => [first, "value", ...(start ? ["before", "change"] : [])];
  const before = (name) => (start ? [judgedCell(start, name, "before"), changeText(name, valueOf(start, name), valueOf(design, name))] : []);
  const row = (name) => [name, judgedCell(design, name, "value"), ...before(name)];
  const limit = (name) => (run.limits.size ? [[run.limits.get(name)?.text.replace(/(?<=;) |(?<= to) /g, "\n") ?? "", "note"]] : []);
  const measured = run.measurements.map((name) => [...row(name), ...limit(name)]);
  if (run.yieldTarget) measured.push(["yield", yieldCell(design, "value"), ...(start ? ["", ""] : []), [`≥ ${run.yieldTarget}`, "note"]]);
  byId("yield-note").textContent = yieldOf(design)?.note ?? "";
  byId("yield-note").hidden = !yieldOf(design);
  fillTable(byId("measurements"), [...header("measurement"), ...(run.limits.size ? ["limit"] : [])], measured);
  fillTable(byId("sizes"), header("size"), run.variables.map(row));
  byId("failures").replaceChildren(...(run.failures.get(design.id) ?? []).map((text) => element("p", { className: "note" }, text)));

  const values = [...run.parameters, ...run.variables.map((name) => [name, run.sizes.get(name)[design.row]])];
  byId("params").textContent = values.map(([name, text]) => `.param ${name}=${text}\n`).join("");
  const commands = [`export ${run.folder} --design ${design.id} --out design${design.id}.cir`, `apply ${run.folder} --design ${design.id}`];
  byId("export").textContent = commands.map((command) => `sizer ${command}`).join("\n");
  byId("export").hidden = !design.id;
  byId("copy").textContent = "Copy .param lines";
  showCorners(design, corners);
}

// Each measurement's worst corner is in bold.
function showCorners({ run, row }, corners) {
  byId("corners-part").hidden = !corners.length;
  byId("corners-count").textContent = corners.length < run.corners.length ? `${corners.length} of ${run.corners.length} simulated.` : "";
  const cell = (corner, name, value) => {
    if (value === -Infinity) return [""]; // its test bench does not run here
    const text = formatQuantity(value, unitOf(name));
    const limits = (run.limits.get(name)?.each ?? []).filter((limit) => limit.corners.includes(corner));
    const holds = ({ min, max }) => value >= Math.fround(min ?? -Infinity) && value <= Math.fround(max ?? Infinity);
    if (!limits.every(holds)) return [`✗ ${text}`, "missed"];
    return [text, !run.rangeColumns.has(name) && run.corners[run.worst.get(name)[row]] === corner ? "value" : ""];
  };
  const rows = corners.map(({ name: corner, values }) => [corner, ...[...values].map((each) => cell(corner, ...each))]);
  fillTable(byId("corners"), ["", ...run.measurements], rows);
}

function showPinned() {
  byId("pinned-part").hidden = !state.pinned.length;
  if (!state.pinned.length) return;
  const [first] = state.pinned;
  const names = new Set(["measurements", "variables"].flatMap((kind) => state.pinned.flatMap(({ run }) => run[kind])));
  const heading = (design) => {
    const name = element("button", { onclick: () => choose(design) }, `${letterOf(design)}: ${nameOf(design)}`);
    const unpin = element("button", { onclick: () => togglePin(design), ariaLabel: `Unpin ${nameOf(design)}` }, "×");
    return [element("span", {}, name, unpin), design === first ? "" : "against A"];
  };
  const cells = (design, name) => [judgedCell(design, name, "value"), [changeText(name, valueOf(first, name), valueOf(design, name)), "note"]];
  const rows = [...names].map((name) => [name, ...state.pinned.flatMap((design) => cells(design, name))]);
  if (state.pinned.some(yieldOf)) rows.unshift(["yield", ...state.pinned.flatMap((design) => [yieldCell(design, "value"), ""])]);
  fillTable(byId("pinned"), ["", ...state.pinned.flatMap(heading)], rows);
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
