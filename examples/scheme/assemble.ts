// Assembles WAT with wabt.

import loadWabt from "wabt";

const FEATURES = { annotations: true, threads: true, tail_call: true };

export async function assemble(wat: string): Promise<Uint8Array> {
  const module = (await loadWabt()).parseWat("program.wat", wat, FEATURES);
  try {
    return module.toBinary({ write_debug_names: true }).buffer;
  } finally {
    module.destroy();
  }
}
