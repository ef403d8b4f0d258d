// The grammar on one side and its picture on the other.

import { watchFile } from "./file.js";
import { watchLibrary } from "./library.js";
import { $, ask, element, png, save } from "./page.js";
import { arrived, pendingMove, watchStage } from "./stage.js";

const PAUSE = 120; // milliseconds of rest before drawing
const COARSE = 4; // the first picture has this many times fewer pixels across

let values = {}; // from the sliders
let view = {}; // from dragging and zooming
let sliders = [];
let probes = false;
let generation = 0; // answers to older requests are dropped
let timer;

const request = () => ({ text: $("#text").value, options: { ...values, ...view } });

function sizeOf(scale) {
  return [$("#stage").clientWidth, $("#stage").clientHeight].map((side) => Math.round(side * scale));
}

function numberLines(wrong) {
  const lines = $("#text").value.split("\n", 5000);
  const rows = lines.map((_, k) => element("div", { className: k + 1 === wrong ? "wrong" : "" }, k + 1));
  $("#lines").replaceChildren(...rows);
}

function complain({ error, hint, line } = {}) {
  $("#problem").hidden = !error;
  $("#problem").textContent = `${line ? `Line ${line}: ` : ""}${error ?? ""}${hint ? `\n${hint}` : ""}`;
  numberLines(line);
}

// A slider starts again from the text whenever the text gives it a new value.
function showSliders(described) {
  if (JSON.stringify(described) === JSON.stringify(sliders)) return;
  const overridden = Object.keys(values).length > 0;
  [sliders, values] = [described, {}];
  const inputs = sliders.map(({ min, max, step, value }, k) =>
    element("input", { type: "range", id: `slider-${k}`, min, max, step, value }));
  $("#sliders").replaceChildren(...sliders.flatMap(({ name, part, value }, k) => {
    const output = element("output", {}, Number(value.toPrecision(5)));
    inputs[k].oninput = () => {
      output.textContent = inputs[k].value;
      const [re, im] = inputs.filter((_, j) => sliders[j].name === name).map((input) => input.value);
      values[name] = part ? `${re} + ${im}i` : re;
      redraw();
    };
    const label = element("label", { htmlFor: inputs[k].id }, part ? `${part}(${name})` : name);
    return [label, inputs[k], output];
  }));
  if (overridden) redraw();
}

function describe(answer) {
  $("#title").textContent = answer.title;
  $("#title").title = answer.about;
  document.title = `${answer.title} · lsys`;
  probes = answer.probes;
  const formats = ["lsys", ...answer.formats].map((value) => element("option", { value }, `.${value}`));
  $("#download").replaceChildren($("#download").firstChild, ...formats);
  showSliders(answer.sliders);
}

// One picture. Returns whether it came, and is still wanted.
async function show(mine, scale, first) {
  const made = first ? pendingMove() : null;
  const move = made && [made.x, made.y, made.zoom];
  const answer = await ask("picture", { ...request(), size: sizeOf(scale), move, describe: first });
  if (answer.stale || mine !== generation) return false;
  complain(answer);
  if (answer.error) {
    arrived();
    return false;
  }
  Object.assign(view, answer.window);
  $("#picture").src = png(answer.image);
  $("#fit").hidden = !view.span;
  $("#warnings").hidden = !answer.warnings.length;
  $("#warnings").textContent = answer.warnings.join("; ");
  arrived(made);
  if (first) describe(answer);
  return mine === generation;
}

async function measure(mine) {
  const answer = await ask("dimension", request());
  if (answer.stale || mine !== generation) return;
  $("#dimension").textContent = answer.line ?? `No dimension: ${answer.error}`;
  $("#caveats").textContent = (answer.warnings ?? []).join("; ");
  $("#chart").hidden = !answer.chart;
  if (answer.chart) $("#chart").src = `data:image/svg+xml;base64,${answer.chart}`;
}

function redraw() {
  const mine = ++generation;
  $("#julia").hidden = true;
  $("#orbit polyline").setAttribute("points", "");
  $("#stage").ariaBusy = true;
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const drawn = (await show(mine, 1 / COARSE, true)) && (await show(mine, devicePixelRatio, false));
    if (mine === generation) $("#stage").ariaBusy = false;
    if (drawn) measure(mine);
  }, PAUSE);
}

async function probe(at) {
  if (!probes) return;
  const mine = generation;
  const answer = await ask("probe", { ...request(), size: sizeOf(1), at });
  if (mine !== generation) return;
  if (answer.error) return complain(answer);
  const [width, height] = sizeOf(1);
  $("#orbit").setAttribute("viewBox", `-0.5 ${-height / width / 2} 1 ${height / width}`);
  $("#orbit polyline").setAttribute("points", answer.orbit.map(([x, y]) => `${x},${-y}`).join(" "));
  $("#julia img").src = png(answer.image);
  $("#julia figcaption").textContent = answer.caption;
  $("#julia").hidden = false;
}

async function download() {
  const format = $("#download").value;
  $("#download").value = "";
  if (format === "lsys") return save("fractal.lsys", new Blob([$("#text").value]));
  const size = view.span ? sizeOf(2) : undefined; // what is on the stage, or else the whole
  const answer = await ask("download", { ...request(), size, format });
  if (answer.error) return complain(answer);
  save(answer.name, new Blob([Uint8Array.from(atob(answer.data), (letter) => letter.charCodeAt(0))]));
}

function resetView() {
  view = {};
  arrived();
  redraw();
}

function load(text) {
  $("#text").value = text;
  $("#text").dispatchEvent(new Event("input"));
}

$("#text").oninput = () => {
  numberLines();
  redraw();
};
$("#text").onscroll = () => ($("#lines").style.transform = `translateY(${-$("#text").scrollTop}px)`);
$("#fit").onclick = resetView;
$("#download").onchange = download;
new ResizeObserver(redraw).observe($("#stage"));
watchStage(redraw, probe);
watchLibrary((text) => {
  [values, sliders] = [{}, null];
  resetView();
  $("#text").select(); // as an edit, so that it can be undone
  if (!document.execCommand("insertText", false, text)) load(text);
  $("#text").setSelectionRange(0, 0);
  $("#text").scrollTo(0, 0);
});
watchFile(load, complain);
