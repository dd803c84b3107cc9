// UTF-8, also where there is no TextEncoder or TextDecoder, as in an AudioWorklet.

const REPLACEMENT = "\ufffd";
/** In percent-escaped bytes: a byte, with the continuation bytes that it calls for if it has them. */
const SEQUENCE = /%[cd].%[89ab].|%e.(?:%[89ab].){2}|%f.(?:%[89ab].){3}|%../g;

export function encodeUtf8(text: string): Uint8Array {
  if (typeof TextEncoder === "function") return new TextEncoder().encode(text);
  const bytes = encodeURIComponent(text.replace(/\p{Surrogate}/gu, REPLACEMENT)).match(/%..|./g) ?? [];
  return Uint8Array.from(bytes, (byte) => (byte.length === 1 ? byte.charCodeAt(0) : parseInt(byte.slice(1), 16)));
}

function decodeSequence(escaped: string): string {
  try {
    return decodeURIComponent(escaped);
  } catch {
    return REPLACEMENT;
  }
}

/** The bytes may not be in shared memory. */
export function decodeUtf8(bytes: Uint8Array): string {
  if (typeof TextDecoder === "function") return new TextDecoder().decode(bytes);
  const escaped = Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0")}`).join("");
  return escaped.replace(SEQUENCE, decodeSequence);
}
