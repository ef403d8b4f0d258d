// Dragging and zooming. The picture moves at once; the server then draws the new view, and it
// alone holds the view's numbers, so that a zoom keeps all its digits.

import { $ } from "./page.js";

const CLICK = 4; // pixels that a pointer may move and still click
const STILL = { x: 0, y: 0, zoom: 1 };

// The wanted view against the shown one: its centre, in widths to the right and up, and its zoom
let move = STILL;

function show() {
  const width = $("#stage").clientWidth * move.zoom;
  $("#picture").style.transform =
    `translate(${-move.x * width}px, ${move.y * width}px) scale(${move.zoom})`;
}

function placeOf(event) {
  const box = $("#stage").getBoundingClientRect();
  return [
    (event.clientX - box.left - box.width / 2) / box.width,
    (box.top + box.height / 2 - event.clientY) / box.width,
  ];
}

export const pendingMove = () => (move === STILL ? null : move);

// The picture now shows the view after `made`; what was moved since then is left to do.
export function arrived(made) {
  if (made === move || made === undefined) move = STILL;
  else if (made) {
    const [x, y] = [(move.x - made.x) * made.zoom, (move.y - made.y) * made.zoom];
    move = { x, y, zoom: move.zoom / made.zoom };
  }
  show();
}

export function watchStage(moved, clicked) {
  const stage = $("#stage");
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    const [x, y] = placeOf(event);
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const zoom = move.zoom * Math.exp(-Math.max(-300, Math.min(pixels, 300)) / 400);
    const shift = 1 / move.zoom - 1 / zoom; // which keeps the point under the pointer in place
    move = { x: move.x + x * shift, y: move.y + y * shift, zoom };
    show();
    moved();
  }, { passive: false });

  stage.addEventListener("pointerdown", (down) => {
    if (down.button || down.target.closest("button")) return;
    let last = down;
    stage.setPointerCapture(down.pointerId);
    stage.onpointermove = (event) => {
      if (last === down && Math.hypot(event.x - down.x, event.y - down.y) < CLICK) return;
      const [[x0, y0], [x1, y1]] = [placeOf(last), placeOf(event)];
      move = { ...move, x: move.x + (x0 - x1) / move.zoom, y: move.y + (y0 - y1) / move.zoom };
      last = event;
      show();
      moved();
    };
    stage.onpointerup = stage.onpointercancel = (event) => {
      stage.onpointermove = stage.onpointerup = stage.onpointercancel = null;
      if (last === down && event.type === "pointerup") clicked(placeOf(event));
    };
  });
}
