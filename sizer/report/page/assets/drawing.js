// What the views draw with. Names from specs and netlists only ever become text nodes.

const [INK, MUTED, RULE, FAINT, ACCENT] = ["#1c2430", "#5b6675", "#e8eaed", "#d5d9df", "#d55e00"];
const KIND_COLOURS = { dominated: "#a5adb8", infeasible: "#eeb4a4" };
const FONT = "system-ui, sans-serif";
const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Each cell is text or an element, or [text, class].
function tableRow(cells, tag = "td") {
  const cell = (text, className = "") => element(tag, { className }, text);
  return element("tr", {}, ...cells.map((each) => cell(...[each].flat())));
}

function fillTable(table, header, rows) {
  const body = element("tbody", {}, ...rows.map((cells) => tableRow(cells)));
  table.replaceChildren(element("thead", {}, tableRow(header, "th")), body);
}

function colourOf(design) {
  if (design.kind in KIND_COLOURS) return KIND_COLOURS[design.kind];
  if (isComparison) return design.run.colour;
  return data.shades[Math.floor(position(columns.get(state.shade).front, valueOf(design, state.shade)) * data.shades.length)] ?? MUTED;
}

// The context of a cleared canvas that is sharp on any screen, in CSS pixels.
function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}

// However often it is asked for, it runs once before the next frame.
function oncePerFrame(draw) {
  let frame;
  return () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  };
}

function dot(pen, x, y, radius, fillStyle) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle }).fill();
}

// A line through points, with a gap at any that has no value.
function stroke(pen, points, strokeStyle, lineWidth, dashes = []) {
  pen.beginPath();
  points.forEach(([x, y], at) => (Number.isFinite(points[at - 1]?.[1]) ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  pen.setLineDash(dashes);
  Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" }).stroke();
}

// The starting design as a diamond, each pinned one as its letter, and the chosen one as a ring.
function drawLandmarks(pen, pointOf, size) {
  for (const [x, y] of starts().map(pointOf)) {
    const diamond = [[x - size, y], [x, y - size], [x + size, y], [x, y + size], [x - size, y], [x, y - size]];
    stroke(pen, diamond, INK, 3.5);
    Object.assign(pen, { fillStyle: "white" }).fill();
  }
  const [x, y] = pointOf(state.chosen);
  for (const [strokeStyle, lineWidth] of [["white", 5], [ACCENT, 2.5]]) {
    pen.beginPath();
    pen.arc(x, y, size + 2.5, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  }
  Object.assign(pen, { font: `600 10px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  for (const design of state.pinned) {
    const [x, y] = pointOf(design);
    dot(pen, x, y, 6.5, INK);
    Object.assign(pen, { fillStyle: "white" }).fillText(letterOf(design), x, y + 0.5);
  }
}

const sample = (list, most) => list.filter((_, at) => at % Math.ceil(list.length / most) === 0);

// The front on top, and in a fixed, scattered order, so that no run and no end covers the rest.
function mixed(list) {
  const turn = (design) => ((design.row * 0.618034) % 1) + (design.kind === "front" ? 1 : 0);
  return [...list].sort((a, b) => turn(a) - turn(b));
}
