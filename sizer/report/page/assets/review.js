// The review of the chosen design: a verdict beside its numbers, and each objection with its fix.

function showReview() {
  const design = state.chosen;
  const review = design.run.reviews.get(design.id);
  const objections = review?.objections ?? [];
  const note = (text) => element("p", { className: "note" }, text);
  const jump = () => byId("review").scrollIntoView({ block: "nearest" });
  const count = `${objections.length} objection${objections.length > 1 ? "s" : ""}`;
  const silence = design.kind !== "infeasible" ? "The review has no objection." : "Not feasible. The review adds nothing to the limits that are missed.";
  const verdict = objections.length
    ? element("p", {}, element("button", { className: "missed", onclick: jump }, `✗ The review has ${count}`))
    : note(review ? silence : `Not reviewed. Run: sizer verify ${design.run.folder} --design ${design.id}`);
  byId("verdict").replaceChildren(verdict, ...(review?.notes ?? []).map(note));
  byId("verdict").hidden = !design.id;

  byId("review").hidden = !objections.length;
  byId("review-name").textContent = `The review objects to ${nameOf(design).replace(/^./, (letter) => letter.toLowerCase())}`;
  const fixes = new Set(objections.map(([, , fix]) => fix));
  const withFix = (fix) => {
    const texts = objections.filter((each) => each[2] === fix).map(([, text]) => element("li", {}, text));
    return [element("ul", { className: "findings" }, ...texts), note("For the spec:"), element("pre", {}, fix)];
  };
  byId("objections").replaceChildren(...[...fixes].flatMap(withFix));
}
