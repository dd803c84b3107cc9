// `npm run api`: adds new public names to api.txt. It removes none, so it cannot hide a breaking change.

import { existsSync, writeFileSync } from "node:fs";
import { API_FILE, currentApi, listedApi } from "./public-api.js";

const HEADER = "# Ebb's public names. A test fails if one is removed from the package. `npm run api` adds new ones.";

const listed = existsSync(API_FILE) ? listedApi() : [];
const names = [...new Set([...listed, ...currentApi()])].sort();
writeFileSync(API_FILE, [HEADER, ...names, ""].join("\n"));
console.log(`api.txt lists ${names.length} names, ${names.length - listed.length} of them new.`);
