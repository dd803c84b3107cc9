// Installs the package into an empty folder outside the checkout, and uses it as a new user would.

import { execFile } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import { afterAll, beforeAll, describe, expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const TIME_OUT_MS = 170_000;

const scratch = mkdtempSync(join(tmpdir(), "ebb-install-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

// `npm test` puts the checkout's tools on the PATH, and a user has none of them.
const PATH = process.env.PATH.replaceAll(join(ROOT, "node_modules"), join(scratch, "nothing"));

async function run(cwd, command, ...words) {
  const finished = promisify(execFile)(command, words, { cwd, timeout: TIME_OUT_MS, env: { ...process.env, PATH } });
  // The message has only stderr, and tsc reports on stdout.
  return (await finished.catch((error) => expect.fail(error.message + error.stdout))).stdout;
}

/** The working tree without what git ignores. Packing the checkout itself would rebuild dist/ under other tests. */
async function copySources(name) {
  const files = (
    await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", ":!node_modules")
  ).split("\0");
  for (const file of files)
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(scratch, name, file));
  return join(scratch, name);
}

const SOURCES = {
  async "npm pack"() {
    const folder = await copySources("packed");
    cpSync(join(ROOT, "dist"), join(folder, "dist"), { recursive: true });
    symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
    // The git install tests the build.
    return join(folder, (await run(folder, "npm", "pack", "--ignore-scripts", "--silent")).trim());
  },

  async "a git URL"() {
    const folder = await copySources("repository");
    await run(folder, "git", "init");
    await run(folder, "git", "add", ".");
    await run(
      folder,
      "git",
      "-c",
      "user.name=Test",
      "-c",
      "user.email=test@example.invalid",
      "-c",
      "commit.gpgsign=false",
      "commit",
      "-m",
      "Copy",
    );
    return `git+${pathToFileURL(folder)}`;
  },
};

describe.each(Object.keys(SOURCES))("from %s, into a path with spaces", (source) => {
  const project = join(scratch, `from ${source}`);
  const installed = join(project, "node_modules/ebb-gc");
  const ebb = (...words) => run(project, join(project, "node_modules/.bin/ebb"), ...words);

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), "{}");
    await run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await SOURCES[source]());
    cpSync(join(ROOT, "test/install/project"), project, { recursive: true });
    await ebb("build", "app.ts", "-o", "app.wasm");
  });

  test("ebb run calls main", async () => {
    expect(await ebb("run", "app.wasm")).toBe("Hello, run\n");
  });

  test("ebb bench measures a workload", async () => {
    const output = await ebb(
      "bench",
      "trees",
      "--quick",
      "--scale",
      "0.002",
      "--runtimes",
      "ebb,v8",
      "--no-baselines",
      "--json",
    );
    expect(
      JSON.parse(output).results.map(({ runtime, failure, checksum }) => `${runtime} ${failure ?? checksum}`),
    ).toEqual(["ebb ok", "v8 ok"]);
  });

  test("the types resolve without Node's, and the JavaScript API works", async () => {
    await run(
      project,
      process.execPath,
      join(ROOT, "node_modules/typescript/bin/tsc"),
      "use.mts",
      "--strict",
      "--module",
      "nodenext",
      "--skipDefaultLibCheck",
    );
    expect(JSON.parse(await run(project, process.execPath, "use.mjs"))).toEqual([
      "Hello, API",
      2,
      { sizes: [1, 2] },
      true,
      true,
    ]);
  });

  test("publint is clean, and the package has a licence but no tests or demo", async () => {
    const { messages, pkg } = await publint({ pkgDir: installed, pack: false, level: "suggestion" });
    // It would have `imports` in place of the `browser` field, but a page without a bundler cannot resolve those.
    const findings = messages.filter(
      ({ type, code }) => !(type === "suggestion" && code === "USE_EXPORTS_OR_IMPORTS_BROWSER"),
    );
    expect(findings.map((message) => formatMessage(message, pkg))).toEqual([]);
    expect(readFileSync(join(installed, "LICENSE"), "utf8")).toContain(`${pkg.license} License`);
    expect(readdirSync(installed, { recursive: true }).filter((path) => /^(dist\/)?(test|demo)/.test(path))).toEqual(
      [],
    );
  });
});
