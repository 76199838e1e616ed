// Build the bundle that the wheel carries. With --check, change nothing and exit 1 if it is stale.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

const OUT = "../../service/redistrict_service/_workbench";
const MAPLIBRE = "node_modules/maplibre-gl/dist/maplibre-gl";
const SHARED = ["@bufbuild/protobuf", "@connectrpc/connect", "@connectrpc/connect-web"];

const { outputFiles } = await build({
  entryPoints: [{ in: "src/main.tsx", out: "workbench" }, "src/workbench.css"],
  bundle: true,
  minify: true,
  lineLimit: 200,
  format: "esm",
  target: "es2022",
  outdir: OUT,
  write: false,
  // MapLibre is most of the weight, so it stays in files of its own, which seldom change.
  // The client's source gets this folder's copy of what both import.
  alias: { "maplibre-gl": "/maplibre.js", ...Object.fromEntries(SHARED.map((it) => [it, it])) },
  external: ["/maplibre.js"],
  tsconfig: "tsconfig.json",
});

const read = (path) => readFileSync(path, "utf8");
const vendored = (path) => read(path).replace(/\n\/\/# sourceMappingURL=.*/, "");
const files = new Map([
  ...outputFiles.map(({ path, text }) => [basename(path), text]),
  ["index.html", read("src/index.html")],
  ["maplibre.js", vendored(`${MAPLIBRE}.mjs`)],
  ["maplibre-worker.js", vendored(`${MAPLIBRE}-worker.mjs`)],
  ["maplibre.css", read(`${MAPLIBRE}.css`)],
  ["licences.txt", licences()],
]);

/** The licence of each package that the page is made from, MapLibre's own parts included. */
function licences() {
  const { packages } = JSON.parse(read("package-lock.json"));
  const used = Object.entries(packages).filter(([folder, about]) => folder && !about.dev);
  const notices = used.map(([folder, { version, license }]) => {
    const file = readdirSync(folder)
      .sort()
      .find((name) => /^licen[cs]e/i.test(name));
    const terms = file ? read(`${folder}/${file}`) : termsWithoutFile(folder, license);
    return `${folder.split("node_modules/").pop()} ${version} (${license})\n\n${terms.trim()}\n`;
  });
  return [...notices, `Apache-2.0\n\n${read("licences/Apache-2.0.txt")}`].join(
    `\n${"=".repeat(80)}\n`,
  );
}

/** Some packages have their terms in their README, and some only at the top of each source. */
function termsWithoutFile(folder, license) {
  const name = folder.split("node_modules/").pop().replaceAll(/\W/g, " ").trim().split(" ")[0];
  if (existsSync(`licences/${name}.txt`)) return read(`licences/${name}.txt`);
  const inReadme = read(`${folder}/README.md`).match(/Copyright \(c\)[\s\S]*/);
  if (!inReadme) throw new Error(`${folder} (${license}) has no terms; add licences/${name}.txt`);
  return inReadme[0];
}

if (process.argv.includes("--check")) {
  const names = new Set([...files.keys(), ...readdirSync(OUT)]);
  const isFresh = (name) =>
    existsSync(`${OUT}/${name}`) && read(`${OUT}/${name}`) === files.get(name);
  for (const name of [...names].filter((name) => !isFresh(name))) {
    console.error(`The workbench's ${name} is stale: run make generate`);
    process.exitCode = 1;
  }
} else {
  rmSync(OUT, { recursive: true, force: true });
  mkdirSync(OUT);
  for (const [name, text] of files) writeFileSync(`${OUT}/${name}`, text);
}
