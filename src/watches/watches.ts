import { setMaxListeners } from "node:events";
import type { Principal } from "../access/principal.ts";
import type { FeedFollower } from "../context/changes/follower.ts";
import { AttacheError } from "../support/errors.ts";
import type { Timers } from "../tasks/standing/timers.ts";
import { Checker, type CheckerParts } from "./checker.ts";
import { WatchDesk } from "./desk.ts";
import { CLOCK_TIMER, WOKEN_TIMER } from "./store.ts";
import { Waker } from "./waker.ts";

/** Ties watches to the change feed and the timers. An idle watch is only rows, so nothing here grows with their number. */
export class Watches {
  readonly #parts: CheckerParts;
  readonly #waker: Waker;
  readonly #stop = new AbortController();

  constructor(parts: CheckerParts, follower: FeedFollower, timers: Timers) {
    this.#parts = parts;
    this.#waker = new Waker(parts.storage, parts.standing, parts.log);
    follower.listen(this.#waker);
    setMaxListeners(0, this.#stop.signal);
    const checker = new Checker(parts, this.#stop.signal);
    for (const name of [WOKEN_TIMER, CLOCK_TIMER]) timers.on(name, ({ task_id }) => checker.check(task_id));
  }

  deskFor(principal: Principal, task: { id: string; signal: AbortSignal }): WatchDesk {
    return new WatchDesk(this.#parts, principal, task);
  }

  close(): Promise<void> {
    this.#stop.abort(new AttacheError("unavailable", "The server is stopping."));
    return this.#waker.close();
  }
}
