// Shared words that one layer raises and many read. They lie here so that no reader has to import their writer.

import { Word } from "../base/atomics";

/** The heap is closed or broken. Every poll throws. */
export const halted = changetype<Word>(memory.data(4, 4));

/** Dead threads whose records have not been vacated yet. */
export const unburied = changetype<Word>(memory.data(4, 4));

/** A thread whose pin round differs from this owes pins for its frames. */
export const pinRound = changetype<Word>(memory.data(4, 4));

/** The young cycle's `Phase`. Driver only. */
export const phase = changetype<Word>(memory.data(4, 4));
