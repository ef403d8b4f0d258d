// The library as thumbnails to start from.

import { $, ask, element } from "./page.js";

async function fill(choose) {
  const rows = await (await fetch("api/library")).json();
  let subject;
  for (const row of rows) {
    if (row.subject !== subject) {
      subject = row.subject;
      $("#shelves").append(element("h2", {}, subject.replaceAll("-", " ")));
    }
    const image = element("img", { alt: "" });
    const button = element("button", { title: row.name }, image, row.title);
    button.dataset.words = `${row.name} ${row.title} ${subject}`.toLowerCase();
    button.onclick = async () => {
      $("#library").close();
      choose((await ask(`library/${row.name}`)).text);
    };
    $("#shelves").append(button);
  }
}

// One at a time, and only those in sight, so that they never hold up the picture.
async function loadThumbnails() {
  while ($("#library").open) {
    const next = [...document.querySelectorAll("#shelves img:not([src])")].find((image) => {
      const box = image.getBoundingClientRect();
      return box.height && box.bottom > 0 && box.top < innerHeight;
    });
    if (next) next.src = `api/library/${next.parentNode.title}/thumbnail`;
    await (next ? next.decode().catch(() => {}) : new Promise((done) => setTimeout(done, 100)));
  }
}

export function watchLibrary(choose) {
  let filled;
  $("#browse").onclick = async () => {
    $("#library").showModal();
    await (filled ??= fill(choose));
    loadThumbnails();
  };
  $("#close").onclick = () => $("#library").close();
  $("#library form").onsubmit = (event) => event.preventDefault();
  $("#search").oninput = () => {
    const words = $("#search").value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const node of $("#shelves").children) {
      node.hidden = !words.every((word) => node.dataset.words?.includes(word));
    }
  };
}
