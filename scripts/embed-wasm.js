// A step of `npm run build`: puts Ebb's two Wasm modules into dist/host/own-wasm.js, for browsers.

import { readFileSync, writeFileSync } from "node:fs";

const inHost = (name) => new URL(`../dist/host/${name}`, import.meta.url);

// Hexadecimal compresses better than base 64, and a worklet has no `atob`.
function fromHex(text) {
  const digit = (code) => (code & 15) + 9 * (code >> 6);
  const bytes = new Uint8Array(text.length / 2);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = 16 * digit(text.charCodeAt(2 * at)) + digit(text.charCodeAt(2 * at + 1));
  return bytes;
}

/**
 * A page should not download the names of the collector's functions. They are in the last section, after the name of
 * the module, which stays: the host looks for it in stack traces.
 */
function withoutFunctionNames(bytes) {
  const [section] = WebAssembly.Module.customSections(new WebAssembly.Module(bytes), "name");
  if (!section) return bytes;
  const [title, names] = [Buffer.from("\x04name"), Buffer.from(section)];
  const size = title.length + names.length;
  const start = bytes.length - size - Math.ceil(Math.log2(size + 1) / 7) - 1;
  const kept = Buffer.concat([title, names.subarray(0, 2 + names[1])]);
  const stripped = Buffer.concat([bytes.subarray(0, start), Buffer.of(0, kept.length), kept]);
  if (names[0] !== 0 || !WebAssembly.validate(stripped)) throw new Error("The names are not laid out as expected.");
  return stripped;
}

const hexOf = (name) => withoutFunctionNames(readFileSync(inHost(`${name}.wasm`))).toString("hex");
const exported = ["collector", "objects"].map(
  (name) => `export const ${name}Wasm = () => fromHex("${hexOf(name)}");\n`,
);
writeFileSync(inHost("own-wasm.js"), `${fromHex}\n${exported.join("")}`);
