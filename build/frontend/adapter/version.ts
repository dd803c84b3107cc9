// The one release of AssemblyScript that Ebb works with. The front end reaches into its private methods.

export const COMPILER_VERSION = "0.28.20";

export function wrongCompilerMessage(found: string): string {
  return `Ebb needs AssemblyScript ${COMPILER_VERSION}, but this is ${found}. Run \`npm install --save-dev --save-exact assemblyscript@${COMPILER_VERSION}\`.`;
}
