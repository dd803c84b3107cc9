// One program for all the browser tests: a graph that is compared with a model, and threads.

export { audit, mutate, plantAnchors } from "../../collector/programs/graph/index";
export { fibonacci, runsElsewhere, visitRange } from "../../threads/programs/spawning";
export { countUnderLock, pipeLists } from "../../threads/programs/synchronising";
