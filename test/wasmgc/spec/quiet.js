// Binaryen complains of each module that is meant to be invalid, by a function that it takes from the console as it
// loads. The runner reports failures on standard output.

import "../../support/quick-compiler.cjs";

console.error = () => {};
