// Serves folders on the loopback interface, with or without cross-origin isolation.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, sep } from "node:path";

export const ISOLATION_HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

const CONTENT_TYPES: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".wasm": "application/wasm",
};

export interface FileServer {
  url: string;
  close(): void;
}

/** Maps URL prefixes, which end with a slash, to folders. The first that matches is taken. */
type Folders = Record<string, string>;

function fileFor(folders: Folders, url: string): string {
  const path = decodeURIComponent(new URL(url, "http://localhost").pathname).replace(/\/$/, "/index.html");
  for (const [prefix, folder] of Object.entries(folders)) {
    const file = join(folder, path.slice(prefix.length));
    if (path.startsWith(prefix) && file.startsWith(join(folder, sep))) return file;
  }
  throw new Error(`${path} is in no served folder.`);
}

/** Port 0 takes any free one. */
export async function serveFolders(
  folders: Folders,
  { port = 0, isolated = true, headers = {} } = {},
): Promise<FileServer> {
  const load = async (url: string): Promise<{ type: string; body: Buffer }> => {
    const file = fileFor(folders, url);
    return { type: CONTENT_TYPES[extname(file)] ?? "application/octet-stream", body: await readFile(file) };
  };
  const server = createServer((request, response) => {
    load(request.url ?? "/").then(
      ({ type, body }) =>
        response
          .writeHead(200, {
            "Content-Type": type,
            "Cache-Control": "no-cache",
            ...(isolated && ISOLATION_HEADERS),
            ...headers,
          })
          .end(body),
      () => response.writeHead(404).end("Not found"),
    );
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: (): void => server.close().closeAllConnections(),
  };
}
