// Recovery of a thread that the engine has stopped as if it died, and that lives on: a `vm` time-out or Ctrl-C in a
// REPL unwinds it and runs no handler. Its record still says that it is running, which tells it so at its next entry.
//
// It then does what a burier would, but keeps its roots. It stays running until that is done. So no handshake passes
// over it meanwhile, and if it is stopped again, it starts again.

import { STATUS_SAFE } from "../../layout/heap";
import { Tenure } from "../../layout/owners";
import { flushLogs } from "../barriers/logs";
import { needDeepStack } from "../base/native-stack";
import { wakeCollectors } from "../cycle/requests";
import { catchUpWithGrowth } from "../memory/growth";
import { retireBuffers } from "../safepoints/retire";
import { renewName } from "../threads/names";
import { STATUS_SERVICED, self, threadAt, threadLimit } from "../threads/thread";
import { finishWorkOf, releaseClaimsOf } from "./death";

export function endOwnServices(): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    threadAt(index).status.replace(STATUS_SERVICED + self.index, STATUS_SAFE);
  }
}

export function finishInterruptedWork(): void {
  needDeepStack();
  catchUpWithGrowth();
  renewName(self, Tenure.Call);
  endOwnServices();
  releaseClaimsOf(self);
  finishWorkOf(self);
  flushLogs(self);
  retireBuffers(self);
  self.forgetRecentObjects();
  // A poll that was cut short has taken back a request that it did not answer.
  self.askToPoll();
  wakeCollectors();
}
