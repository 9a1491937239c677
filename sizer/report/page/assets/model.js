// The designs, the limits that the reader has set, and the chosen design. Every view follows them.

const data = JSON.parse(document.getElementById("data").textContent);
const columns = new Map(data.columns.map((column) => [column.name, column]));
const isComparison = data.runs.length > 1;

const designs = data.runs.flatMap((run) => {
  for (const key of ["values", "sizes", "ranges", "rangeColumns", "worst", "limits", "bounds", "roles", "failures", "inspections"]) {
    run[key] = new Map(run[key]);
  }
  return run.ids.map((id, row) => ({ run, id, row, role: run.roles.get(id) ?? "" }));
});

const state = {
  limits: new Map(), // by column: { min, max }, either of which may be missing
  hiddenRuns: new Set(),
  matching: designs,
  chosen: designs.find((design) => design.id === design.run.start),
  x: data.axes[0],
  y: data.axes[1] ?? data.axes[0],
  shade: data.objectives[2]?.name ?? data.axes[2] ?? data.axes[0],
};

// Events: "brush" while a limit is being dragged, "filter" once it is set, "choose" and "axes".
const events = new EventTarget();
const emit = (name) => events.dispatchEvent(new Event(name));
function on(names, listener) {
  for (const name of names.split(" ")) events.addEventListener(name, listener);
}

const valueOf = (design, name) => design.run.values.get(name)?.[design.row] ?? NaN;
const nameOf = (design) => `Design ${design.id}${isComparison ? ` of ${design.run.label}` : ""}`;

// The lowest and the highest value over the corners.
function rangeOf(design, name) {
  const ends = design.run.ranges.get(name);
  return ends ? ends.map((end) => end[design.row] ?? NaN) : [valueOf(design, name), valueOf(design, name)];
}

// A size as ngspice got it. A measurement at its worst corner, or its range if it has none.
function shown(design, name) {
  const { run, row } = design;
  if (!run.values.has(name)) return "";
  if (run.sizes.has(name)) return run.sizes.get(name)[row];
  if (run.rangeColumns.has(name)) {
    const ends = rangeOf(design, name).map((end) => formatQuantity(end, columns.get(name).unit));
    return [...new Set(ends)].join(" to ");
  }
  return formatQuantity(valueOf(design, name), columns.get(name).unit);
}

// 0 at the low end of a scale and 1 at its high end.
function position({ low, high, log }, value) {
  return log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
}
const placeOf = (design, name) => position(columns.get(name), valueOf(design, name));

// The value at a place, rounded to what a hand on a mouse can mean.
function valueAt({ low, high, log }, place) {
  const exact = (at) => (log ? low * (high / low) ** at : low + at * (high - low));
  const power = Math.floor(Math.log10(exact(place + 0.005) - exact(place)));
  return Number(`${Math.round(exact(place) / 10 ** power)}e${power}`);
}

function setLimit(name, limit, event = "filter") {
  if (limit.min === undefined && limit.max === undefined) state.limits.delete(name);
  else state.limits.set(name, limit);
  refilter(event);
}

function refilter(event = "filter") {
  const limits = [...state.limits];
  const meets = (design, [name, { min = -Infinity, max = Infinity }]) =>
    rangeOf(design, name).every((end) => end >= min && end <= max);
  state.matching = designs.filter(
    (design) => !state.hiddenRuns.has(design.run) && limits.every((limit) => meets(design, limit)),
  );
  emit(event);
  if (event === "filter" && state.matching.length && !state.matching.includes(state.chosen)) {
    choose(knee(state.matching));
  }
}

function choose(design) {
  state.chosen = design;
  emit("choose");
}

// Nearest to the ideal point of these designs, as in `sizer pick`.
function knee(among) {
  if (!data.isFeasible) return among[0];
  const distances = among.map(() => 0);
  for (const { name, goal, log, enough } of data.objectives) {
    const sign = goal === "max" ? -1 : 1;
    const counted = (value) => (enough !== null && sign * value < sign * enough ? enough : value);
    const f = among.map((design) => sign * (log ? Math.log : Number)(counted(valueOf(design, name))));
    const best = Math.min(...f);
    const extent = Math.max(...f) - best || 1;
    f.forEach((value, row) => (distances[row] += ((value - best) / extent) ** 2));
  }
  return among[distances.indexOf(Math.min(...distances))];
}

// For each corner that was simulated, its name and the measurements there, in single precision.
function cornersOf({ run, row }) {
  const bytes = Uint8Array.from(atob(run.cornerValues[row]), (letter) => letter.charCodeAt(0));
  const numbers = new Float32Array(bytes.buffer);
  const width = run.measurements.length;
  return run.corners
    .map((name, corner) => ({
      name,
      values: new Map(run.measurements.map((each, at) => [each, numbers[corner * width + at]])),
    }))
    .filter(({ values }) => !Array.from(values.values()).includes(Infinity));
}
