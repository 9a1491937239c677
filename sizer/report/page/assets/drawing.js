// What the views draw with. Names from specs and netlists only ever become text nodes.

const [INK, MUTED, RULE, FAINT, ACCENT] = ["#1c2430", "#5b6675", "#e8eaed", "#d5d9df", "#d55e00"];
const FONT = "system-ui, sans-serif";
const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Each cell is text, or [text, class].
function tableRow(cells, tag = "td") {
  const cell = (text, className = "") => element(tag, { className }, text);
  return element("tr", {}, ...cells.map((each) => cell(...[each].flat())));
}

function fillTable(table, header, rows) {
  const body = element("tbody", {}, ...rows.map((cells) => tableRow(cells)));
  table.replaceChildren(element("thead", {}, tableRow(header, "th")), body);
}

function colourOf(design) {
  if (isComparison) return design.run.colour;
  return data.shades[Math.floor(placeOf(design, state.shade) * data.shades.length)] ?? MUTED;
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

// Plotly reads tags in its text.
const plainText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// Charts hold positions from 0 to 1, so that every view has the same ticks and units.
function chartAxis(scale, title, ticks = scale.ticks) {
  return {
    title: { text: plainText(title), standoff: 8 },
    range: [0, 1],
    tickvals: ticks.map(([value]) => position(scale, value)),
    ticktext: ticks.map(([, label]) => label),
    gridcolor: RULE,
    linecolor: MUTED,
    zeroline: false,
    automargin: true,
  };
}

function chart(container, traces, layout) {
  const look = {
    font: { family: FONT, size: 12, color: INK },
    margin: { l: 10, r: 24, t: 8, b: 10 },
    hoverlabel: { bgcolor: "white", bordercolor: FAINT, font: { color: INK }, align: "left" },
    hovermode: "closest",
    showlegend: false,
    dragmode: false,
  };
  const config = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
  return Plotly.react(container, traces, { ...look, ...layout }, config);
}

const sample = (list, most) => list.filter((_, at) => at % Math.ceil(list.length / most) === 0);

// In a fixed, scattered order, so that no run and no end of the front covers the rest.
function mixed(list) {
  const turn = (design) => (design.row * 0.618034) % 1;
  return [...list].sort((a, b) => turn(a) - turn(b));
}
