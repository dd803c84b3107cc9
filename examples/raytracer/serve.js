// Serves the page, and the package beside it, with the headers that threads need.
//
//   node serve.js [port]

import { fileURLToPath } from "node:url";
import { serveFolders } from "../../dist/demo/file-server.js";

const folder = (path) => fileURLToPath(new URL(path, import.meta.url));
const port = Number(process.argv[2] ?? 8080);
const { url } = await serveFolders({ "/ebb-gc/": folder("../../dist"), "/": folder(".") }, { port });
console.log(`The ray tracer is at ${url}`);
