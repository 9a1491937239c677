// Each variable over its whole range, against the scatter plot's horizontal axis.

function showVariables() {
  // Runs may give a variable different ranges, so the panels are those of the chosen design's run.
  let run;
  let plots = [];

  function panel(name) {
    const { scale, ends } = run.bounds.get(name);
    function paint(view) {
      const pointOf = (design) => (design.run === run ? [view.x(valueOf(design, state.x)), view.y(valueOf(design, name))] : [NaN, NaN]);
      for (const end of ends) stroke(view.pen, [[view.left, view.y(end)], [view.right, view.y(end)]], INK, 1);
      const list = sample(state.matching.filter((design) => design.run === run), 600);
      for (const design of mixed(list)) dot(view.pen, ...pointOf(design), 1.9, colourOf(design));
      drawLandmarks(view.pen, pointOf, 3.5);
    }
    return plot({ axes: () => ({ x: scaleOf(state.x), y: scale }), paint });
  }

  // The panels are far down the page, so they wait until they come into view.
  let isSeen = false;

  function draw() {
    byId("along").textContent = state.x + (isComparison ? `, in ${state.chosen.run.label}` : "");
    if (!isSeen) return;
    if (run !== state.chosen.run) {
      run = state.chosen.run;
      plots = run.variables.map(panel);
      const figure = (name, at) => element("figure", {}, element("figcaption", { title: name }, element("b", {}, name)), plots[at].root);
      byId("variables").replaceChildren(...run.variables.map(figure));
    }
    for (const { redraw } of plots) redraw();
  }

  const watcher = new IntersectionObserver((entries) => {
    isSeen = entries.at(-1).isIntersecting;
    draw();
  }, { rootMargin: "300px" });
  watcher.observe(byId("variables"));
  on("filter choose", draw);
  on("axes", () => {
    run = null; // a zoom belongs to the former axis
    draw();
  });
}
