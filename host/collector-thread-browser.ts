// The entry point of a collector thread in a browser.

import { runCollectorThread } from "./collector-thread.js";
import type { Shared } from "./shared.js";

onmessage = async ({ data }: MessageEvent<Shared>): Promise<void> => {
  await runCollectorThread(data);
  close();
};
postMessage("listening");
