// Mouse, touch and keyboard, turned into the actions `pan`, `zoom`, `reset`, `inspect` and `leave`.

const TAP_PIXELS = 5;
const KEY_PIXELS = 40;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

function spotOf(event) {
  const { left, top } = event.currentTarget.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

// The middle of the fingers that are down, and how far apart they are.
function gripOf(pointers) {
  const [a, b = a] = pointers.values();
  return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, span: Math.hypot(a[0] - b[0], a[1] - b[1]) };
}

function listenToPointers(canvas, actions) {
  const pointers = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, spotOf(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return actions.inspect(...spotOf(event));
    const from = gripOf(pointers);
    const to = gripOf(pointers.set(event.pointerId, spotOf(event)));
    travelled += Math.hypot(to.x - from.x, to.y - from.y);
    if (event.pointerType === "touch" && pointers.size < 2) return; // One finger scrolls the page.
    actions.pan(to.x - from.x, to.y - from.y);
    if (from.span && to.span) actions.zoom(to.span / from.span, to.x, to.y);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < TAP_PIXELS) actions.inspect(...spotOf(event));
  });
  canvas.addEventListener("touchmove", (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(), { passive: false });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || actions.leave());
  canvas.addEventListener("dblclick", (event) => actions.zoom(2, ...spotOf(event)));
}

// The wheel scrolls the page until a map is clicked. A trackpad's pinch arrives with Ctrl held.
function listenToWheel(canvas, actions) {
  const zoom = (event) => {
    if (!document.activeElement?.matches("canvas") && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    actions.zoom(2 ** Math.max(-1, Math.min(1, -pixels / 250)), ...spotOf(event));
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}

// After each key, the card describes what is in the middle of the map.
function listenToKeys(canvas, actions) {
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const middle = [canvas.clientWidth / 2, canvas.clientHeight / 2];
    if (event.key === "Escape") return actions.leave();
    if (event.key in ARROWS) actions.pan(...ARROWS[event.key].map((sign) => sign * KEY_PIXELS));
    else if (event.key === "+" || event.key === "=") actions.zoom(1.5, ...middle);
    else if (event.key === "-") actions.zoom(1 / 1.5, ...middle);
    else if (event.key === "0") actions.reset();
    else if (event.key !== "Enter") return;
    event.preventDefault();
    actions.inspect(...middle);
  });
  canvas.addEventListener("blur", actions.leave);
}

function listenToGestures(canvas, actions) {
  for (const listen of [listenToPointers, listenToWheel, listenToKeys]) listen(canvas, actions);
}
