// The Bode plot of the chosen design, and the convergence of each run.

function showBode({ start, end, gain, phase, gbw, phaseMargin, phaseAtCrossing }) {
  const x = gain.map((_, at) => start * (end / start) ** (at / (gain.length - 1)));
  const curve = (y, yaxis, unit) => ({
    x,
    y,
    yaxis,
    line: { color: data.runs[0].colour, width: 2 },
    hovertemplate: `%{x:.3s}Hz: %{y:.1f}${unit}<extra></extra>`,
  });
  const level = (y, yref) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, yref, line: { color: MUTED, width: 1 } });
  const mark = (y, yaxis) => ({ x: y.map(() => gbw), y, yaxis, mode: "lines+markers", line: { color: ACCENT, width: 2.5 }, hoverinfo: "skip" });
  const note = (text, y, yref, yanchor) => ({ text, x: Math.log10(gbw), y, yref, yanchor, xanchor: "right", xshift: -6, showarrow: false, font: { color: ACCENT } });
  const traces = [curve(gain, "y2", " dB"), curve(phase, "y", "°")];
  const annotations = [];
  const lowest = Math.min(...phase, -180);
  if (gbw !== null) {
    traces.push(mark([0], "y2"));
    annotations.push(note(`0 dB at ${formatQuantity(gbw, "Hz")}`, 0, "y2", "top"));
  }
  if (gbw !== null && phaseMargin !== null) {
    traces.push(mark([-180, phaseAtCrossing], "y"));
    annotations.push(note(`phase margin ${formatQuantity(phaseMargin, "°", 3)}`, -180, "y", lowest < -240 ? "top" : "bottom"));
  }
  const axis = { gridcolor: RULE, linecolor: MUTED, zeroline: false, automargin: true };
  const decades = Math.log10(end / start);
  chart(byId("bode"), traces, {
    xaxis: { ...axis, type: "log", range: [start, end].map(Math.log10), dtick: Math.ceil(decades / 5), tickformat: "~s", ticksuffix: "Hz" },
    yaxis: { ...axis, domain: [0, 0.46], ticksuffix: "°", dtick: lowest < -400 ? 180 : 90, range: [lowest - 15, Math.max(...phase, 0) + 15] },
    yaxis2: { ...axis, domain: [0.52, 1], ticksuffix: " dB", nticks: 5 },
    shapes: [level(0, "y2"), level(-180, "y")],
    annotations,
    margin: { l: 10, r: 16, t: 4, b: 10 },
  });
}

function showConvergence({ quantity, scale, designs: tried, curves, isStepped }) {
  const traces = curves.map(({ label, colour, counts, values }) => ({
    name: plainText(label),
    x: counts.map((number) => position(tried, number)),
    y: values.map((value) => position(scale, value)),
    text: values.map((value, at) => `${formatQuantity(value, scale.unit)} after ${count(counts[at])} designs`),
    hoverinfo: "text",
    mode: "lines",
    line: { color: colour, width: 2, shape: isStepped ? "hv" : "linear" },
  }));
  chart(byId("convergence"), traces, {
    xaxis: chartAxis(tried, "designs tried"),
    yaxis: chartAxis(scale, quantity),
    showlegend: isComparison,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
  });
}
