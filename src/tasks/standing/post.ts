import type { Db } from "../../storage/tables.ts";
import type { JsonObject } from "../task-api.ts";
import type { Artifact, Message } from "../wire.ts";
import type { Assignment } from "../worker.ts";
import type { TimerSettings } from "./spec.ts";
import type { Timer } from "./timers.ts";

/** What one transaction adds to a standing task. All of it happens, or none. */
export interface Post {
  /** The timer that this answers. Nothing happens if it has been answered or set again, and otherwise it is cleared. */
  timer?: Timer;
  /**
   * The poster's own writes, under the same rules as `StandingSpec.write`. It gives false, having written nothing,
   * when its compare-and-set fails.
   */
  write?(tx: Db): Promise<boolean>;
  /** Each is whole. A status update follows them, since that is all that a 0.3 push receiver is told of. */
  artifacts?: Artifact[];
  /** A status message. */
  text?: string;
  /** A data part beside `text`. */
  data?: unknown;
  /** Entries to add to the task's metadata. Erasure does not look here, so nothing from a record belongs in them. */
  metadata?: JsonObject;
  timers?: TimerSettings;
  /** Makes this the last post: its status is `completed`. It needs `text`. */
  completes?: boolean;
  /** Ordinary tasks to start, which inherit this one's push configs. */
  starts?: { id: string; assignment: Assignment; contextId: string; message: Message }[];
}
