// The matching designs as a table that sorts, and as a CSV file with the columns of pareto.csv.

const ROWS_AT_ONCE = 60;

function showTable() {
  const table = byId("designs");
  const frame = table.parentElement;
  const body = table.createTBody();
  const names = ["measurements", "variables"].flatMap((kind) => data.runs.flatMap((run) => run[kind]));
  const fields = [
    { name: "design", key: (design) => design.id, text: (design) => `${design.id}${design === design.run.start ? " ◇" : ""}` },
    ...(isComparison ? [{ name: "run", key: (design) => data.runs.indexOf(design.run), text: (design) => design.run.label }] : []),
    ...(designs.some(yieldOf) ? [{ name: "yield", key: (design) => yieldOf(design)?.share ?? NaN, text: yieldCell }] : []),
    ...[...new Set([...data.axes, ...names])].map((name) => ({
      name,
      key: (design) => valueOf(design, name),
      text: (design) => judgedCell(design, name),
    })),
  ];
  let order = null;
  let sorted = [];

  function addRows() {
    for (const design of sorted.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE)) {
      const row = tableRow(fields.map((field) => field.text(design)));
      row.className = design.kind;
      row.tabIndex = 0;
      row.onfocus = () => choose(design);
      body.append(row);
    }
    markChosen();
  }

  function markChosen() {
    [...body.rows].forEach((row, at) => row.classList.toggle("chosen", sorted[at] === state.chosen));
  }

  function fill() {
    sorted = [...state.matching];
    if (order) {
      const rank = (design) => order.sign * order.field.key(design);
      const failedLast = (design) => (Number.isNaN(rank(design)) ? Number.MAX_VALUE : rank(design));
      sorted.sort((a, b) => failedLast(a) - failedLast(b));
    }
    body.replaceChildren();
    frame.scrollTop = 0;
    addRows();
  }

  function headerCell(field) {
    const cell = element("th", {}, element("button", {}, field.name));
    cell.onclick = () => {
      order = { field, sign: order?.field === field ? -order.sign : 1 };
      for (const each of cell.parentElement.cells) each.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
      fill();
    };
    return cell;
  }

  table.createTHead().append(element("tr", {}, ...fields.map(headerCell)));
  frame.onscroll = () => frame.scrollTop + 2 * frame.clientHeight > frame.scrollHeight && addRows();
  body.onkeydown = (event) => {
    const next = { ArrowDown: event.target.nextSibling, ArrowUp: event.target.previousSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.focus();
  };
  byId("save").onclick = () => {
    const href = URL.createObjectURL(new Blob([asCsv(sorted)], { type: "text/csv" }));
    element("a", { href, download: "designs.csv" }).click();
  };
  on("filter", fill);
  on("choose", markChosen);
  fill();
}

function asCsv(list) {
  const numbers = [...new Set(data.runs.flatMap((run) => [...run.values.keys()]))];
  const tested = [...new Set(data.runs.flatMap((run) => [...run.dieColumns.keys()]))];
  const judged = [...new Set(data.runs.flatMap((run) => run.judgedByCorner))];
  const ranged = new Map(data.runs.flatMap((run) => [...run.rangeColumns]));
  const lines = list.map((design) => [
    ...(isComparison ? [design.run.label] : []),
    design.id,
    ...numbers.map((name) => valueOf(design, name)),
    ...tested.map((name) => design.run.dieColumns.get(name)?.[design.row] ?? NaN),
    ...judged.map((name) => design.run.corners[design.run.worst.get(name)?.[design.row]] ?? ""),
    ...[...ranged.keys()].flatMap((name) => rangeOf(design, name)),
  ]);
  const header = [...(isComparison ? ["run"] : []), "design", ...numbers, ...tested, ...judged.map((name) => `${name}_corner`), ...[...ranged.values()].flat()];
  return [header, ...lines].map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
}

function csvCell(value) {
  if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
  const inert = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value; // a spreadsheet would run it
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
