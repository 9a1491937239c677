// Start the views, and wire the controls that belong to none of them.

function showCount() {
  const [matching, all] = [state.matching.length, designs.length];
  byId("count").textContent = matching < all ? `${count(matching)} of ${count(all)}` : count(all);
  byId("no-match").hidden = matching > 0;
  byId("reset").disabled = !state.limits.size;
  byId("save").disabled = !matching;
}

function showShortcuts() {
  const best = ({ name, goal }) => () => {
    const badness = (design) => (goal === "max" ? -1 : 1) * valueOf(design, name);
    return state.matching.reduce((a, b) => (badness(b) < badness(a) ? b : a));
  };
  const finders = data.objectives.map((objective) => [`best ${objective.name}`, best(objective)]);
  if (finders.length > 1) finders.unshift(["knee", () => knee(state.matching)]);
  const button = ([label, find]) => element("button", { onclick: () => state.matching.length && choose(find()) }, label);
  byId("shortcuts").append(...finders.map(button));
}

if (designs.length) {
  showParallel();
  showScatter();
  showTable();
  showDesign();
  showVariables();
  showCount();
  if (data.isFeasible) showShortcuts();
  on("choose", showDesign);
  on("brush filter", showCount);
  byId("copy").onclick = copyParameters;
  byId("reset").onclick = () => {
    state.limits.clear();
    refilter();
  };
  document.querySelectorAll("#runs input").forEach((box, at) => {
    box.onchange = () => {
      state.hiddenRuns[box.checked ? "delete" : "add"](data.runs[at]);
      refilter();
    };
  });
}
if (data.progress) showConvergence(data.progress);
