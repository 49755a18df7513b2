// The calculator page. CMB_TABLES comes from book/_ext/calculator.py.
"use strict";

const LEAST_PROBABILITY = 0.01;
const MOST_PROBABILITY = 0.999999;
const MOST_SAMPLES = 1e10; // beyond this, the table's rounding could move the last digit
const ORDER = 8;

// Lagrange interpolation. Past its ends, the table gives its first or last entry.
function logOdds(a, sides) {
  const { first, step, logOdds: table } = CMB_TABLES[sides];
  const clamp = (value, most) => Math.min(Math.max(value, 0), most);
  const x = clamp((Math.log(a) - first) / step, table.length - 1);
  const start = clamp(Math.ceil(x) - ORDER / 2, table.length - ORDER);
  let total = 0;
  for (let i = start; i < start + ORDER; i++) {
    let term = table[i];
    for (let j = start; j < start + ORDER; j++) {
      if (j !== i) term *= (x - j) / (i - j);
    }
    total += term;
  }
  return total;
}

function stayProbability(a, sides) {
  return 1 / (1 + Math.exp(-logOdds(a, sides)));
}

// The one-sided bound is also the coverage of a two-sided interval.
function probabilityAtOneSample(a, sides) {
  return sides === 2 ? stayProbability(a, 1) : (1 + stayProbability(a, 1)) / 2;
}

function sampleSize(ratio, probability, sides) {
  const target = Math.log(probability / (1 - probability));
  const suffices = (k) => logOdds(ratio * Math.sqrt(k), sides) >= target;
  if (!suffices(MOST_SAMPLES)) {
    throw new RangeError(
      "That takes over ten billion samples. Widen the tolerance, or use cmb.sample_size.",
    );
  }
  let [fails, works] = [0, MOST_SAMPLES];
  while (works - fails > 1) {
    const middle = Math.ceil((fails + works) / 2);
    [fails, works] = suffices(middle) ? [fails, middle] : [middle, works];
  }
  return works;
}

function readForm() {
  const fields = document.getElementById("plan").elements;
  const read = (name, allowed, refusal) => {
    const value = fields[name].valueAsNumber;
    fields[name].setAttribute("aria-invalid", !allowed(value));
    if (!allowed(value)) throw new RangeError(refusal);
    return value;
  };
  return {
    delta: read("delta", (x) => x > 0, "The tolerance must be a positive number."),
    sigma: read("sigma", (x) => x > 0, "The standard deviation must be a positive number."),
    probability: read(
      "probability",
      (x) => x >= LEAST_PROBABILITY && x <= MOST_PROBABILITY,
      `The probability must be from ${LEAST_PROBABILITY} to ${MOST_PROBABILITY}. ` +
        "Write 95% as 0.95.",
    ),
    sides: Number(fields.sides.value),
  };
}

function drawCurve(svg, ratio, probability, sides, k) {
  const [left, right, top, bottom] = [48, svg.clientWidth - 24, 52, 256];
  const last = Math.max(2 * k, 10);
  const x = (sample) => left + ((right - left) * sample) / last;
  const y = (p) => bottom - (bottom - top) * p;
  const line = (kind, x1, y1, x2, y2) =>
    `<line class="${kind}" x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}"/>`;
  const text = (anchor, across, down, words) =>
    `<text text-anchor="${anchor}" x="${across}" y="${down}">${words}</text>`;

  const parts = [];
  for (const p of [0, 0.25, 0.5, 0.75, 1]) {
    parts.push(line("grid", left, y(p), right, y(p)), text("end", left - 6, y(p) + 4, p));
  }
  const power = 10 ** Math.floor(Math.log10(last / 5));
  const spacing = [1, 2, 5, 10].map((n) => n * power).find((n) => last / n <= 5);
  for (let tick = 0; tick <= last; tick += spacing) {
    const label = tick.toLocaleString("en", { notation: last > 1e4 ? "compact" : "standard" });
    parts.push(line("grid", x(tick), top, x(tick), bottom), text("middle", x(tick), bottom + 16, label));
  }
  parts.push(text("middle", (left + right) / 2, bottom + 36, "first sample k"));

  const samples = Array.from({ length: 201 }, (_, i) => Math.round(1 + ((last - 1) * i) / 200));
  const curves = [
    ["staying", stayProbability, "probability of staying from k on"],
    ["once", probabilityAtOneSample, "of being within at sample k alone"],
  ];
  curves.forEach(([kind, law, label], row) => {
    const points = samples.map((j) => `${x(j)},${y(law(ratio * Math.sqrt(j), sides))}`);
    parts.push(
      `<polyline class="${kind}" points="${points.join(" ")}"/>`,
      line(kind, left, 14 + 18 * row, left + 24, 14 + 18 * row),
      text("start", left + 30, 18 + 18 * row, label),
    );
  });
  const reached = y(stayProbability(ratio * Math.sqrt(k), sides));
  parts.push(line("drop", x(k), reached, x(k), bottom), `<circle cx="${x(k)}" cy="${reached}" r="4.5"/>`);
  svg.innerHTML = parts.join("");
  svg.setAttribute("aria-label", `The probability of staying rises with k, and reaches ${probability} at ${k}.`);
}

function update() {
  const [answer, svg, python] = ["answer", "curve", "same-in-python"].map((id) => document.getElementById(id));
  try {
    const { delta, sigma, probability, sides } = readForm();
    const k = sampleSize(delta / sigma, probability, sides);
    const band = sides === 2 ? `within ${delta} of` : `at most ${delta} above`;
    answer.innerHTML =
      `From sample <strong>${k.toLocaleString("en")}</strong> on, the running mean stays ` +
      `${band} the true mean, with probability at least ${probability}.`;
    python.innerHTML =
      `In Python: <code>cmb.sample_size(${delta}, ${probability}, sigma=${sigma}, sides=${sides})</code>`;
    drawCurve(svg, delta / sigma, probability, sides, k);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    answer.textContent = error.message;
    svg.innerHTML = python.innerHTML = "";
    svg.setAttribute("aria-label", "There is no curve for this input.");
  }
}

document.getElementById("plan").addEventListener("input", update);
document.getElementById("plan").addEventListener("submit", (event) => event.preventDefault());
window.addEventListener("resize", update);
update();
