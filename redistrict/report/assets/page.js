// Start the maps and the lookup, keep what is shown in the page's address, and prepare for printing.

const all = (selector) => [...document.querySelectorAll(selector)];
const dataIn = (id) => JSON.parse(document.querySelector(id)?.textContent ?? "null");
const [mapData, lookupData] = ["#map-data", "#lookup-data"].map(dataIn);
const finder = document.querySelector("#find");
const languages = all(".languages button").map((button) => button.lang);
const preferred = navigator.languages.map((tag) => languages.find((code) => tag.toLowerCase().startsWith(code.toLowerCase()))).find(Boolean);

// `view` is the plan, and `school` is "LEVEL INDEX" or "".
const opening = {
  level: 0,
  view: Number(document.querySelector("[name=view]:checked")?.value ?? document.querySelector("[data-view]:not([hidden])")?.dataset.view ?? 0),
  school: "",
  language: preferred ?? "en",
};
const state = { ...opening };

const maps = mapData && new Maps(document.querySelector("#maps"), mapData, state.view, saveSoon);
const lookup = lookupData && new Lookup(document.querySelector("#lookup"), lookupData, [mapData, ...mapData.later].map(({ schools }) => schools), state.view, {
  changed: change,
  linkToSchool,
  showSpot: (at) => {
    goTo("#maps");
    maps.showSpot(at);
  },
});
if (lookupData?.corners) maps.scene.corners = lookupData.corners.map((own) => own.map((name) => lookupData.names[name]));

function change(changes) {
  const before = { ...state };
  Object.assign(state, changes);
  if (changes.school) state.level = parseInt(state.school, 10);
  else if (parseInt(state.school, 10) !== state.level) state.school = "";
  for (const what of ["level", "view"]) {
    const value = String(state[what]);
    for (const part of all(`[data-${what}]`)) part.hidden = !part.dataset[what].split(" ").includes(value);
    for (const radio of all(`[name=${what}]`)) radio.checked = radio.value === value;
  }
  for (const dot of all("[data-pick]")) dot.classList.toggle("chosen", dot.dataset.pick === String(state.view));
  for (const picker of all("#budget")) picker.value = state.view;
  for (const article of all("[data-of]")) article.hidden = article.dataset.of !== state.school;
  if (finder) finder.value = state.school;
  document.querySelector("#school")?.classList.toggle("chosen", state.school !== "");
  lookup?.show(state.language, state.view);
  maps?.show(state.level, state.view);
  if (state.school !== before.school) maps?.find(state.school ? Number(state.school.split(" ")[1]) : -1, state.level === before.level || state.school !== "");
  save();
}

// The address names each choice as the district does, so a link outlives a new edition of the page.
function keyOf(what) {
  return document.querySelector(`[name=${what}]:checked`)?.dataset.key ?? String(state[what] + 1);
}

function address() {
  const fields = {
    level: state.level !== opening.level && keyOf("level"),
    plan: state.view !== opening.view && keyOf("view"),
    school: state.school && finder.selectedOptions[0].dataset.key,
    at: maps?.position(),
    lang: (state.language !== "en" || opening.language !== "en") && state.language,
  };
  return `#${new URLSearchParams(Object.entries(fields).filter(([, value]) => value))}`.replaceAll("%2C", ",");
}

function save() {
  clearTimeout(saveSoon.timer);
  if (address() !== (location.hash || "#")) remember("replaceState");
}

function remember(how) {
  try {
    history[how](null, "", address());
  } catch {
    // A preview in a mail program, or in a frame, may have no address to change.
  }
}

// Browsers limit how often the address may change.
function saveSoon() {
  clearTimeout(saveSoon.timer);
  saveSoon.timer = setTimeout(save, 250);
}

function restore() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const pick = (what, key) => Number(all(`[name=${what}]`).find((radio) => (radio.dataset.key ?? String(Number(radio.value) + 1)) === key)?.value ?? opening[what]);
  const level = pick("level", fields.get("level"));
  const school = all("#find [data-key]").find(({ value, dataset }) => parseInt(value, 10) === level && dataset.key === fields.get("school"));
  const language = languages.find((code) => code === fields.get("lang")) ?? opening.language;
  const anchor = document.getElementById(location.hash.slice(1));
  change({ level, view: pick("view", fields.get("plan")), school: school?.value ?? "", language });
  if (fields.has("at") || !school) maps?.moveTo(fields.get("at"));
  (anchor ?? (school ? document.querySelector("#school") : fields.has("at") && document.querySelector("#maps")))?.scrollIntoView?.();
  save();
}

function goTo(id) {
  const section = document.querySelector(id);
  section.tabIndex = -1;
  section.focus({ preventScroll: true });
  section.scrollIntoView();
}

function linkToSchool(level, school, ...name) {
  if (!finder) return element("span", ...name);
  const link = Object.assign(element("a", ...name), { href: "#school" });
  link.dataset.to = `${level} ${school}`;
  return link;
}

for (const cell of all("[data-school]")) {
  cell.prepend(linkToSchool(parseInt(cell.closest("[data-level]").dataset.level, 10), cell.dataset.school, cell.firstChild));
}
// A link within the page must not take the place of the choices in the address.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  remember("pushState");
  if (link.dataset.to) change({ school: link.dataset.to });
  goTo(link.getAttribute("href"));
});
for (const radio of all("[name=view], [name=level]")) radio.addEventListener("change", () => change({ [radio.name]: Number(radio.value) }));
for (const dot of all("[data-pick]")) dot.addEventListener("click", () => change({ view: Number(dot.dataset.pick) }));
for (const picker of all("#budget")) picker.addEventListener("change", () => change({ view: Number(picker.value) }));
finder?.addEventListener("change", () => change({ school: finder.value }));
addEventListener("hashchange", restore);
restore();

let folded = [];
addEventListener("beforeprint", () => {
  folded = all("details:not([open])");
  for (const details of folded) details.open = true;
  maps?.setPrinting(true);
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
  maps?.setPrinting(false);
});
