// Any quantity against any other. A click chooses a design, and a dragged box sets limits.

function showScatter() {
  const container = byId("scatter");

  function dots(list, marker) {
    const along = (name) => list.map((design) => placeOf(design, name));
    return { type: "scatter", mode: "markers", x: along(state.x), y: along(state.y), marker };
  }

  function ring() {
    const [xanchor, yanchor] = [state.x, state.y].map((name) => placeOf(state.chosen, name));
    const size = { xsizemode: "pixel", ysizemode: "pixel", x0: -8, x1: 8, y0: -8, y1: 8 };
    const circle = (color, width) => ({ type: "circle", xanchor, yanchor, ...size, line: { color, width } });
    return Number.isNaN(xanchor + yanchor) ? [] : [circle("white", 6), circle(ACCENT, 3)];
  }

  function colourBar() {
    const { tickvals, ticktext, title } = chartAxis(columns.get(state.shade), state.shade);
    const colorscale = data.shades.map((shade, at) => [at / (data.shades.length - 1), shade]);
    const colorbar = { tickvals, ticktext, title: { text: title.text, side: "right" }, thickness: 10, outlinewidth: 0 };
    const marker = { color: [0], cmin: 0, cmax: 1, colorscale, colorbar, showscale: !isComparison };
    return { type: "scatter", mode: "markers", x: [null], y: [null], marker, hoverinfo: "skip" };
  }

  function draw() {
    const size = designs.length > 1500 ? 4.5 : designs.length > 100 ? 7 : 9;
    const isMatching = new Set(state.matching);
    const others = sample(designs.filter((design) => !isMatching.has(design)), 800);
    const traces = [{ ...dots(others, { color: FAINT, size: size - 1 }), hoverinfo: "skip" }, colourBar()];
    // A trace for each colour is much quicker than a colour for each point.
    const groups = new Map();
    for (const design of state.matching) {
      const color = colourOf(design);
      if (!groups.has(color)) groups.set(color, []);
      groups.get(color).push(design);
    }
    const names = [...new Set([state.x, state.y, state.shade])];
    const hover = (design) =>
      [nameOf(design), ...names.map((name) => `${name}: ${shown(design, name)}`)].map(plainText).join("<br>");
    for (const [color, list] of groups) {
      const marker = { color, size, opacity: 0.85, symbol: data.runs.indexOf(list[0].run) };
      traces.push({ ...dots(list, marker), text: list.map(hover), hoverinfo: "text" });
    }
    drawn = [[], [], ...groups.values()];
    const [xaxis, yaxis] = [state.x, state.y].map((name) => chartAxis(columns.get(name), name));
    return chart(container, traces, { xaxis, yaxis, shapes: ring(), dragmode: "select", selections: [] });
  }

  function limitToBox(event) {
    if (!event?.range) return;
    for (const side of ["x", "y"]) {
      const [min, max] = event.range[side].map((place) => valueAt(columns.get(state[side]), place));
      state.limits.set(state[side], { min: Math.min(min, max), max: Math.max(min, max) });
    }
    refilter();
  }

  let drawn = [];
  for (const role of ["x", "y", "shade"]) {
    const select = byId(`select-${role}`);
    select.value = state[role];
    select.onchange = () => {
      state[role] = select.value;
      emit("axes");
    };
  }
  draw();
  container.on("plotly_click", ({ points: [point] }) => choose(drawn[point.curveNumber][point.pointIndex]));
  container.on("plotly_selected", limitToBox);
  on("filter axes", oncePerFrame(draw));
  on("choose", () => Plotly.relayout(container, { shapes: ring() }));
}
