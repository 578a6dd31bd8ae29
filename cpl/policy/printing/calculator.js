// Adds up one person's points. `rule` comes from `_calculator_data` in page.py.
const form = document.querySelector("form");
const inputs = [...form.querySelectorAll("input, select")];
const DAY = 86400000;

// A number, a date in days since 1970, or a choice's position. NaN is unknown.
function valueOf(field) {
  const input = inputs[field];
  if (input.tagName === "SELECT") return input.selectedIndex;
  const {blank} = rule.fields[field];
  if (input.value === "" && blank !== null) return input.type === "date" ? Date.parse(blank) / DAY : Number(blank);
  const isMissing = code => code === input.value || (input.type === "number" && Number(code) === input.valueAsNumber);
  if (rule.fields[field].missing.some(isMissing)) return NaN;
  return input.valueAsNumber / (input.type === "date" ? DAY : 1);
}

function bandOf(line) {
  const value = valueOf(line.field);
  if (line.bandOfChoice) return line.bandOfChoice[value];
  return Number.isNaN(value) ? line.cuts.length + 1 : line.cuts.filter(cut => value >= cut).length;
}

// The person's position among these groups or strata, or -1.
function positionAmong({factors, levels}) {
  return levels.indexOf(factors.map(({field, levelOfChoice}) => levelOfChoice[valueOf(field)]).join());
}

// Undefined if the study does not cover this person's group or stratum.
function cutOff() {
  if (rule.barred && positionAmong(rule.barred) >= 0) return undefined;
  return rule.cutOffs[rule.groups ? positionAmong(rule.groups) : 0];
}

function meetsEdge(edge) {
  if (edge === null) return false;
  const value = valueOf(rule.tieBreak.field);
  return rule.tieBreak.rises ? value >= edge : value < edge;
}

function show() {
  const bands = rule.lines.map(bandOf);
  const points = rule.lines.map((line, row) => line.points[bands[row]]);
  const total = points.reduce((sum, part) => sum + part, 0);
  const own = cutOff();
  const treat = own !== undefined && total >= own.points - meetsEdge(own.edge);
  document.querySelectorAll(".points tr").forEach((cells, row) => {
    const shaded = rule.lines[row].cells[bands[row]];
    cells.querySelectorAll(".band").forEach((cell, column) => cell.classList.toggle("shaded", column === shaded));
  });

  const why = [];
  let decision = treat ? "Treat" : "Do not treat";
  if (points.length) {
    decision = `${total} point${total === 1 ? "" : "s"}: ${decision.toLowerCase()}`;
    why.push(`${points.join(" + ")}, shaded on the card.`);
    if (own && own.edge !== null && total === own.points - 1) {
      why.push(`At this total, ${rule.fields[rule.tieBreak.field].name} decides.`);
    }
  }
  const isEmpty = input => input.value === "" || input.selectedIndex === input.length - 1;
  const unknown = inputs.filter((input, field) => isEmpty(input) && rule.fields[field].blank === null).length;
  if (unknown) why.push(`Unknown: ${unknown} of ${inputs.length}.`);
  if (!own) why.push("The study does not cover this person's group.");
  rule.fields.forEach(({name, span}, field) => {
    if (valueOf(field) < span[0] || valueOf(field) > span[1]) why.push(`Nobody in the study had such a value of ${name}.`);
  });
  const unreadable = inputs.findIndex(input => input.validity.badInput);
  if (unreadable >= 0) decision = `Correct ${rule.fields[unreadable].name}`;
  const output = document.getElementById("decision");
  output.textContent = decision;
  output.classList.toggle("treat", treat && unreadable < 0);
  document.getElementById("why").textContent = unreadable < 0 ? why.join(" ") : "";
}

form.addEventListener("input", show);
form.addEventListener("submit", event => event.preventDefault());
