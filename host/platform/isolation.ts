// Refuses threads on a page that may not share memory.

import { platform } from "./platform.js";

export function isolationError(feature: string): Error {
  return new Error(
    `${feature} needs a cross-origin isolated page. Serve it over HTTPS or from localhost, with the headers ` +
      "Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.",
  );
}

export function requireIsolation(feature: string): void {
  if (!platform.canShareMemory) throw isolationError(feature);
}
