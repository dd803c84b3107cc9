// A thread that has been alone comes back from a safe region, while the first newcomer is answering for it.

import { Phase } from "../../../dist/assembly/layout/gauges.js";
import { STATUS_SAFE, THREAD_STATUS } from "../../../dist/assembly/layout/heap.js";
import { setAlone } from "../../../dist/host/core/thread-registration.js";
import { READ, WRITE } from "../support/stage.js";
import { addressIn, stepAtMost } from "./moves.js";

/** The fault to plant here is the host's: with `endsSolitude` off, it leaves the changes of status plain. */
export function returnDuringService(stage, { endsSolitude }) {
  const { first, driver, slot, world } = stage;
  stage.startFreshPages();
  setAlone(world.gauges, true);
  first.run("overwrite");
  const node = addressIn(stage, slot);
  if (endsSolitude) setAlone(world.gauges, false);

  stage.requestCycle();
  // It has seen that it is safe.
  first.begin("grab").untilAboutTo(WRITE, first.attached.record + THREAD_STATUS);
  driver.until(() => first.status !== STATUS_SAFE);
  const isAtNode = () => first.isAboutTo(READ) && world.machine.address === node;
  first.step();
  stepAtMost(first, 3000, isAtNode);
  stepAtMost(driver, 40_000, () => stage.phase === Phase.Idle);
  first.until(() => first.isIdle || void (stage.phase !== Phase.Idle && driver.step()));
  driver.until(() => stage.phase === Phase.Idle);
}
