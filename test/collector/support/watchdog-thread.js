// Ends its own process if it stays armed for too long.

import { writeSync } from "node:fs";
import { parentPort, workerData as limitMs } from "node:worker_threads";

let timer;

function giveUp() {
  writeSync(2, `A test has hung for ${limitMs} ms.\n`);
  process.kill(process.pid, "SIGKILL");
}

parentPort.on("message", (command) => {
  clearTimeout(timer);
  if (command === "arm") timer = setTimeout(giveUp, limitMs);
});
