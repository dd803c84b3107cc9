import * as ebb from "./ebb.js";
import { visit } from "./tour.js";

onmessage = async ({ data: token }) => {
  try {
    // The asynchronous form is the one that asks for a Web Lock.
    await (await ebb.Heap.attach(token)).close();
    postMessage(await visit(ebb, token));
  } catch (error) {
    postMessage({ error: String(error) });
  }
};
