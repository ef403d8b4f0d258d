// The file on disk: followed while the text is unchanged here, and written only on request.

import { $, ask } from "./page.js";

const POLL = 700; // milliseconds

export async function watchFile(load, complain) {
  let known = await ask("file");
  let latest = known;
  if (known.error) complain(known);
  load(known.text ?? "");
  if (!known.name) return;

  const dirty = () => $("#text").value !== known.text;
  const update = () => {
    $("#save").disabled = !dirty() && Boolean(known.version);
    $("#save").textContent = $("#save").disabled ? `${known.name} is saved` : `Save ${known.name}`;
    $("#conflict").hidden = latest.version === known.version;
  };
  const follow = () => {
    load((known = latest).text);
    update();
  };
  const write = async () => {
    const answer = await ask("file", { text: $("#text").value, version: known.version }, "PUT");
    if (answer.error) complain(answer);
    else known = latest = answer;
    update();
  };

  $("#save").hidden = false;
  $("#save").onclick = write;
  $("#reload").onclick = follow;
  $("#text").addEventListener("input", update);
  addEventListener("beforeunload", (event) => dirty() && event.preventDefault());
  addEventListener("keydown", (event) => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    write();
  });
  for (;;) {
    update();
    await new Promise((done) => setTimeout(done, POLL));
    const before = known;
    const answer = await ask("file");
    if (!answer.version || before !== known) continue; // gone for now, or saved meanwhile
    latest = answer;
    if (latest.version !== known.version && !dirty()) follow();
  }
}
