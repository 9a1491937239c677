// Parallel coordinates. Plotly's own need WebGL, which remote desktops lack, and have no log axes.

function showParallel() {
  const [lines, highlight, holder] = ["lines", "highlight", "axes"].map(byId);
  const axes = new Map();

  function addAxis(name) {
    if (axes.has(name)) return;
    axes.set(name, parallelAxis(columns.get(name), () => removeAxis(name)));
    holder.append(axes.get(name).root);
    redraw();
  }

  function removeAxis(name) {
    if (axes.size <= 2) return;
    axes.get(name).root.remove();
    axes.delete(name);
    setLimit(name, {});
  }

  // A function from a design to its points on the canvas.
  function geometry() {
    const origin = lines.getBoundingClientRect();
    const boxes = [...axes].map(([name, axis]) => [name, axis.track.getBoundingClientRect()]);
    return (design) =>
      boxes.map(([name, box]) => [
        box.left + box.width / 2 - origin.left,
        box.bottom - origin.top - box.height * placeOf(design, name),
      ]);
  }

  function stroke(pen, points) {
    pen.beginPath();
    points.forEach(([x, y], at) => (Number.isNaN(points[at - 1]?.[1]) ? pen.moveTo(x, y) : pen.lineTo(x, y)));
    pen.stroke();
  }

  function drawLines() {
    const { pen } = cleared(lines);
    const pointsOf = geometry();
    // Lines of one device pixel are many times quicker to draw.
    pen.lineWidth = designs.length > 1000 ? 1 / devicePixelRatio : 1;
    if (state.matching.length < designs.length) {
      Object.assign(pen, { strokeStyle: FAINT, globalAlpha: 0.35 });
      for (const design of sample(designs, 500)) stroke(pen, pointsOf(design));
    }
    pen.globalAlpha = Math.min(0.85, Math.max(0.1, 8 / Math.sqrt(state.matching.length)));
    for (const design of mixed(state.matching)) {
      pen.strokeStyle = colourOf(design);
      stroke(pen, pointsOf(design));
    }
    drawChosen();
  }

  function drawChosen() {
    const { pen } = cleared(highlight);
    const points = geometry()(state.chosen);
    for (const [strokeStyle, lineWidth] of [["white", 5.5], [ACCENT, 2.5]]) {
      stroke(Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" }), points);
    }
  }

  function chooseNearest(event) {
    if (event.target.closest(".track, input, button")) return;
    const origin = lines.getBoundingClientRect();
    const [x, y] = [event.clientX - origin.left, event.clientY - origin.top];
    const pointsOf = geometry();
    let [nearest, least] = [null, 8];
    for (const design of state.matching) {
      const points = pointsOf(design);
      const after = points.findIndex(([at]) => at > x);
      if (after < 1) return;
      const [[x0, y0], [x1, y1]] = points.slice(after - 1);
      const distance = Math.abs(y0 + ((y1 - y0) * (x - x0)) / (x1 - x0) - y);
      if (distance < least) [nearest, least] = [design, distance];
    }
    if (nearest) choose(nearest);
  }

  const redraw = oncePerFrame(drawLines);
  data.axes.forEach(addAxis);
  byId("add-axis").onchange = ({ target }) => {
    addAxis(target.value);
    target.value = "";
  };
  holder.onclick = chooseNearest;
  on("brush filter", () => {
    [...state.limits.keys()].forEach(addAxis);
    for (const axis of axes.values()) axis.showLimit();
  });
  on("brush filter axes", redraw);
  on("choose", drawChosen);
  new ResizeObserver(redraw).observe(holder);
}
