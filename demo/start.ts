// `npm run demo [-- port]`.

import { serveDemo } from "./site.js";

const DEFAULT_PORT = 8080;

try {
  const { url } = await serveDemo(Number(process.argv[2] ?? DEFAULT_PORT));
  console.log(`The demo is at ${url}\nPress Ctrl+C to stop.`);
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code !== "EADDRINUSE" && code !== "ERR_SOCKET_BAD_PORT") throw error;
  console.error(`${message}\nChoose another port, as in: npm run demo -- 8081`);
  process.exitCode = 1;
}
