// Every relative link in the docs leads to a file and a heading, and every source path that they name exists.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const SOURCE_FOLDERS = "abi|assembly|bench|build|cli|config|demo|docs|examples|gc|host|models|report|scripts|test";
const SOURCE_PATH = new RegExp(String.raw`(?<![\w/.@-])(?:${SOURCE_FOLDERS})/[\w/.-]*\w`, "g");
/** These lie in the reader's own project. */
const USERS_PATHS = ["assembly/tsconfig.json", "assembly/__tests__", "build/release.wasm"];

const pagesIn = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((file) => file.endsWith(".md") && !file.includes("node_modules"))
    .map((file) => join(folder, file));
const PAGES = ["README.md", ...pagesIn("docs"), ...pagesIn("examples")];

const read = (page) => readFileSync(join(ROOT, page), "utf8");
const proseOf = (page) => read(page).replace(/^```.*?^```/gms, "");

function anchorsOf(page) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function linksOf(page) {
  const targets = proseOf(page).match(/(?<=\]\()(?!\w+:)[^)]+/g) ?? [];
  return targets.map((target) => {
    const [path, anchor] = target.split("#");
    return { target, file: path ? join(dirname(page), path) : page, anchor };
  });
}

/** A test may be named without its ending, as vitest takes it. */
function exists(path) {
  const folder = join(ROOT, dirname(path));
  if (existsSync(join(ROOT, path))) return true;
  return existsSync(folder) && readdirSync(folder).some((file) => file.startsWith(`${basename(path)}.test.`));
}

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const isBroken = ({ file, anchor }) => !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor));
  expect(linksOf(page).filter(isBroken)).toEqual([]);
});

test.each(PAGES)("the source paths in %s exist", (page) => {
  const paths = read(page).match(SOURCE_PATH) ?? [];
  expect(paths.filter((path) => !USERS_PATHS.includes(path) && !exists(path))).toEqual([]);
});

test("the README links to every page of the docs", () => {
  const linked = linksOf("README.md").map(({ file }) => file);
  expect(linked).toEqual(expect.arrayContaining(pagesIn("docs")));
});
