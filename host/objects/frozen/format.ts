// For host/snapshot.

export * from "../../../assembly/objects/formats/chunks.js";
