// Finds Chromium and Firefox on the PATH, and drives them by WebDriver BiDi.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { json } from "node:stream/consumers";
import puppeteer from "puppeteer-core";

const TIME_OUT_MS = 90_000;

// Neither browser resolves any name, so their background services reach nothing. The tests use 127.0.0.1.
const KINDS = [
  {
    name: "Chromium",
    commands: ["chromium", "chromium-browser", "google-chrome"],
    options: {
      browser: "chrome",
      args: [
        "--disable-gpu",
        "--disable-quic",
        "--disable-component-update",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        // Chromium does not start as root with its sandbox on.
        ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
      ],
    },
  },
  {
    name: "Firefox",
    commands: ["firefox-esr", "firefox"],
    options: { browser: "firefox", extraPrefsFirefox: { "network.dns.disabled": true, "network.proxy.type": 0 } },
  },
];

function findOnPath(commands) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(existsSync);
}

/**
 * Opens `url` with no driver attached, and returns what the page posts to the address in its `report`
 * parameter. Under a driver, Firefox now and then never returns from a worker's `new Worker`.
 */
async function visitUndriven(executablePath, { browser, args, extraPrefsFirefox = {} }, url) {
  const signal = AbortSignal.timeout(TIME_OUT_MS);
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening", { signal });
  url.searchParams.set("report", `http://127.0.0.1:${server.address().port}/`);
  const userDataDir = mkdtempSync(join(tmpdir(), "ebb-profile-"));
  const prefs = Object.entries(extraPrefsFirefox).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(userDataDir, "user.js"), prefs.join(""));
  const flags =
    browser === "firefox"
      ? ["--headless", "--profile", userDataDir]
      : ["--headless", `--user-data-dir=${userDataDir}`, ...args];
  const child = spawn(executablePath, [...flags, url.href], { stdio: "ignore", detached: true });
  try {
    const [request] = await once(server, "request", { signal });
    return await json(request);
  } finally {
    server.close().closeAllConnections();
    if (child.exitCode === null) process.kill(-child.pid, "SIGKILL");
    rmSync(userDataDir, { recursive: true, force: true, maxRetries: 5 });
  }
}

export const BROWSERS = KINDS.map(({ name, commands, options }) => {
  const executablePath = findOnPath(commands);
  const absence = `none of ${commands.join(", ")} is on the PATH`;
  if (!executablePath && process.env.EBB_REQUIRE_BROWSERS)
    throw new Error(`The ${name} tests may not skip here, but ${absence}.`);
  if (!executablePath) process.stderr.write(`Skipping the ${name} tests: ${absence}.\n`);
  return {
    name,
    isMissing: !executablePath,
    launch: (more = {}) =>
      puppeteer.launch({
        ...options,
        ...more,
        executablePath,
        protocol: "webDriverBiDi",
        // A report of each module that each thread fetches costs more than the fetch.
        networkEnabled: false,
        timeout: TIME_OUT_MS,
        protocolTimeout: TIME_OUT_MS,
      }),
    visitUndriven: (url) => visitUndriven(executablePath, options, url),
  };
});
