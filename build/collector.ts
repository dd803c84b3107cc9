// Compiles the collector and the object runtime to .wasm files in dist/host. `npm run build` runs this file.

import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildCollector } from "./collector-module.js";
import { buildObjectRuntime } from "./objects.js";

const packageRoot = fileURLToPath(new URL("../../", import.meta.url));

writeFileSync(new URL("../host/collector.wasm", import.meta.url), await buildCollector(packageRoot));
writeFileSync(new URL("../host/objects.wasm", import.meta.url), await buildObjectRuntime(packageRoot));
