// Removes empty recursion groups from a binary. They are valid and define nothing, but Binaryen cannot read them.

import { encoded, SectionId, sectionsOf, withSection } from "../binary/cursor.js";
import { readGroup } from "../binary/definitions.js";

/** It throws if the binary ends too soon. */
export function withoutEmptyGroups(binary: Uint8Array): Uint8Array {
  const section = [...sectionsOf(binary)].find(({ id }) => id === SectionId.Type);
  if (!section) return binary;
  const { content } = section;
  const groups = content.list(() => {
    const from = content.at;
    return readGroup(content).length > 0 ? [content.bytes.subarray(from, content.at)] : [];
  });
  const kept = groups.flat();
  if (kept.length === groups.length || content.at !== content.bytes.length) return binary;
  return withSection(binary, section, Buffer.concat([Uint8Array.from(encoded(kept.length)), ...kept]));
}
