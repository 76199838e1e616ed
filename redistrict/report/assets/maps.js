// The maps share one view, so they pan and zoom together.

const MARGIN = 0.92;
const NARROWEST_METRES = 150;
const AROUND_A_HOME = 700; // Metres.
const PRINT_WIDTH = 900;

class Maps {
  // `moved` is called whenever the view changes.
  constructor(section, data, plan, moved) {
    Object.assign(this, { section, moved });
    this.card = section.querySelector("#details");
    const places = readPlaces(data);
    this.extent = extentOf(places, [data, ...data.later].flatMap(({ schools }) => schools));
    const [width, height] = this.sizeOf(this.extent);
    const grain = median(places.map(({ box }) => Math.max(box[2] - box[0], box[3] - box[1])));
    this.levels = [data, ...data.later];
    this.scene = { ...data, places, grain, roads: readRoads(data.roads), fade: false, found: -1 };
    this.layers = new Map();
    Object.assign(this, { level: 0, plan });
    this.panels = [...section.querySelectorAll(".map")].map((figure) => ({
      side: figure.dataset.side,
      caption: figure.querySelector("figcaption"),
      canvas: figure.querySelector("canvas"),
      picture: document.createElement("canvas"),
    }));
    this.aspect = Math.min(1.5, Math.max(0.9, width / height));
    section.style.setProperty("--aspect", this.aspect);
    // A few changes in a large district are easier to find with the rest faded.
    const fader = section.querySelector("#only-moves");
    if (fader) fader.checked = this.scene.fade = this.panels.some(({ side }) => this.layerOf(side).sparse);
    this.reset();
    this.listen();
  }

  sizeOf(box) {
    return [box[2] - box[0], box[3] - box[1]].map((side) => Math.max(side, NARROWEST_METRES));
  }

  // A side is "today", "plan" for the one that is picked, or the number of a plan.
  layerOf(side) {
    const layer = this.scene.plans[side === "plan" ? this.plan : side] ?? this.scene.today;
    if (!this.layers.has(layer)) this.layers.set(layer, prepareLayer(layer, this.scene));
    return this.layers.get(layer);
  }

  frame() {
    const { clientWidth, clientHeight } = this.panels[0].canvas;
    const width = this.printing ? PRINT_WIDTH / Math.sqrt(2 * this.panels.length) : clientWidth;
    const height = this.printing ? width / this.aspect : clientHeight;
    const [across, down] = this.sizeOf(this.extent);
    const scale = Math.min(width / across, height / down) * MARGIN * this.view.zoom;
    return { ...this.view, width, height, scale, ratio: this.printing ? 3 : devicePixelRatio };
  }

  look(x, y, zoom) {
    const [west, north, east, south] = this.extent;
    const within = (low, value, high) => Math.max(low, Math.min(value, high));
    const closest = Math.max(...this.sizeOf(this.extent)) / NARROWEST_METRES;
    this.view = { x: within(west, x, east), y: within(north, y, south), zoom: within(1, zoom, closest) };
    this.update();
    this.moved();
  }

  // The view as the page's address gives it, or null if it shows all.
  position() {
    const { x, y, zoom } = this.view;
    return zoom > 1 ? [Math.round(x), Math.round(y), Number(zoom.toFixed(2))].join(",") : null;
  }

  moveTo(position) {
    const numbers = (position ?? "").split(",").map(parseFloat);
    if (numbers.length === 3 && numbers.every(Number.isFinite)) this.look(...numbers);
    else this.reset();
  }

  // Put a pin at a home, and show the streets around it.
  showSpot([x, y]) {
    this.scene.pin = { x, y };
    this.fit([x - AROUND_A_HOME, y - AROUND_A_HOME, x + AROUND_A_HOME, y + AROUND_A_HOME], 1);
  }

  fit(box, margin) {
    const [whole, part] = [this.sizeOf(this.extent), this.sizeOf(box)];
    const zoom = Math.min(whole[0] / part[0], whole[1] / part[1]) * margin;
    this.look((box[0] + box[2]) / 2, (box[1] + box[3]) / 2, zoom);
  }

  reset() {
    this.fit(this.extent, 1);
  }

  pan(right, down) {
    const { x, y, zoom, scale } = this.frame();
    this.look(x - right / scale, y - down / scale, zoom);
  }

  // The spot under (left, top) stays where it is.
  zoom(factor, left, top) {
    const before = this.frame();
    const [x, y] = toMap(before, left ?? before.width / 2, top ?? before.height / 2);
    this.look(before.x, before.y, before.zoom * factor);
    if (factor < 1 && this.view.zoom === 1) return this.reset();
    const shrink = before.zoom / this.view.zoom;
    this.look(x + (before.x - x) * shrink, y + (before.y - y) * shrink, this.view.zoom);
  }

  find(school, move) {
    this.scene.found = school;
    if (!move) return this.update();
    const at = this.scene.schools[school]?.at;
    const boxes = this.panels.map(({ side }) => school >= 0 && this.layerOf(side).zones.get(school)?.box);
    const known = [...boxes, at && [...at, ...at]].filter(Boolean);
    if (known.length) this.fit(known.reduce(joinBoxes), 0.85);
    else this.reset();
  }

  show(level, plan) {
    const { students, groups, schools, today, plans } = this.levels[level];
    Object.assign(this.scene, { students, groups, schools, today, plans });
    Object.assign(this, { level, plan });
    this.update();
  }

  // The places on which the plans of a comparison do not agree.
  differing() {
    const own = this.levels[this.level];
    return (own.region ??= regionOf(own.differing.map((index) => this.scene.places[index])));
  }

  setPrinting(printing) {
    this.printing = printing;
    this.update();
    this.repaint();
  }

  inspect(canvas, x, y) {
    this.target = targetAt(this.scene, this.frame(), x, y);
    this.card.hidden = !this.target;
    if (this.target) {
      const sides = this.panels.map(({ side, caption }) => [caption.innerText.trim(), this.layerOf(side)]);
      fillCard(this.card, this.scene, sides, this.target);
      placeCard(this.card, canvas, x, y);
    }
    this.schedule();
  }

  leave() {
    this.target = null;
    this.card.hidden = true;
    this.schedule();
  }

  update() {
    this.stale = true;
    this.leave();
  }

  schedule() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      this.repaint();
    });
  }

  // Each map is painted aside and copied, so that following the pointer costs only the copy.
  repaint() {
    const frame = this.frame();
    const [width, height] = [frame.width, frame.height].map((side) => Math.round(side * frame.ratio));
    if (!width || !height) return;
    for (const { side, canvas, picture } of this.panels) {
      if (this.stale) {
        Object.assign(picture, { width, height });
        // Beside one plan, today's map fades with it. Beside several, it does not fade.
        const plan = this.layerOf(side === "today" ? "plan" : side);
        const fade = this.scene.fade && (side !== "today" || this.panels.length === 2);
        const differing = side === "today" ? null : this.differing();
        paintMap(picture.getContext("2d"), frame, { ...this.scene, fade, differing }, this.layerOf(side), plan);
      }
      const context = Object.assign(canvas, { width, height }).getContext("2d");
      context.drawImage(picture, 0, 0);
      context.scale(frame.ratio, frame.ratio);
      context.lineJoin = "round";
      if (this.target) paintTarget(context, frame, this.scene, this.target);
    }
    this.stale = false;
    this.section.classList.add("painted");
    this.section.classList.toggle("faded", this.scene.fade);
  }

  listen() {
    for (const { canvas } of this.panels) {
      listenToGestures(canvas, {
        pan: (right, down) => this.pan(right, down),
        zoom: (factor, x, y) => this.zoom(factor, x, y),
        reset: () => this.reset(),
        inspect: (x, y) => this.inspect(canvas, x, y),
        leave: () => this.leave(),
      });
    }
    new ResizeObserver(() => this.update()).observe(this.panels[0].canvas);
    const on = (id, type, action) => this.section.querySelector(id)?.addEventListener(type, action);
    on("#zoom-in", "click", () => this.zoom(2));
    on("#zoom-out", "click", () => this.zoom(0.5));
    on("#zoom-reset", "click", () => this.reset());
    on("#only-moves", "change", ({ target }) => {
      this.scene.fade = target.checked;
      this.update();
    });
  }
}
