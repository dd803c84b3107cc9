// Finds Chromium and Firefox on the PATH, and drives them by WebDriver BiDi.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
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

export const BROWSERS = KINDS.map(({ name, commands, options }) => {
  const executablePath = findOnPath(commands);
  const absence = `none of ${commands.join(", ")} is on the PATH`;
  if (!executablePath && process.env.EBB_REQUIRE_BROWSERS) throw new Error(`The ${name} tests may not skip here, but ${absence}.`);
  if (!executablePath) process.stderr.write(`Skipping the ${name} tests: ${absence}.\n`);
  return {
    name,
    isMissing: !executablePath,
    launch: () => puppeteer.launch({ ...options, executablePath, protocol: "webDriverBiDi", timeout: TIME_OUT_MS, protocolTimeout: TIME_OUT_MS }),
  };
});
