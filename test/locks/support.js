// The one program that the tests of locks share.

import { buildForEbb } from "../collector/support/programs.js";

export const program = await buildForEbb("test/locks/programs/index.ts");

export function messageOf(action) {
  try {
    action();
    return "";
  } catch (error) {
    return error.message;
  }
}

export const range = (length) => Array.from({ length }, (_, index) => index);
