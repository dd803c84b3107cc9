// A user's program, which needs the installed library and threads.

import { spawn } from "ebb-gc/assembly";

export function greet(name: string): string {
  return spawn((whom: string): string => `Hello, ${whom}`, name).join();
}

export function main(): void {
  console.log(greet("run"));
}
