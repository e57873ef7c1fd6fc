import type { Db } from "../../storage/tables.ts";
import type { LoggedEvent } from "./events.ts";
import { readEventsAfter } from "./read-events.ts";

const EVENTS_PER_READ = 128;
const MAX_HELD_CHARACTERS = 1024 * 1024;

/** One reader's place in a task's log. Events from the feed are only a shortcut: the log fills any gap. */
export class Follower {
  readonly #db: Db;
  readonly #taskId: string;
  readonly #onClose: () => void;
  #position: number;
  #held: LoggedEvent[] = [];
  #heldCharacters = 0;
  #behind: boolean;
  #closed = false;
  #error: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(db: Db, taskId: string, position: number, behind: boolean, onClose: () => void) {
    this.#db = db;
    this.#taskId = taskId;
    this.#position = position;
    this.#behind = behind;
    this.#onClose = onClose;
  }

  /** The next events in order, as soon as there are any. Empty once closed. */
  async next(): Promise<LoggedEvent[]> {
    for (;;) {
      const events = await this.#take();
      this.#position = events.at(-1)?.seq ?? this.#position;
      if (events.length > 0) return events;
      if (this.#held.length > 0 || this.#behind) continue;
      if (this.#error) throw this.#error;
      if (this.#closed) return [];
      await new Promise<void>((wake) => {
        this.#wake = wake;
      });
    }
  }

  /** Whether the log is known to go on past what `next` has given. */
  async hasMore(): Promise<boolean> {
    return this.#behind && (await readEventsAfter(this.#db, this.#taskId, this.#position, 1)).length > 0;
  }

  offer(events: LoggedEvent[]): void {
    for (const event of events) this.#heldCharacters += event.json.length;
    // A slow reader holds no more than this. It reads the rest from the log when it is ready.
    if (this.#heldCharacters > MAX_HELD_CHARACTERS) this.#behind = true;
    else this.#held.push(...events);
    this.#wake?.();
  }

  /** Tells the follower that another node has written the log up to `seq`, so that it reads what it lacks. */
  reached(seq: number): void {
    if (seq <= Math.max(this.#position, this.#held.at(-1)?.seq ?? 0)) return;
    this.#behind = true;
    this.#wake?.();
  }

  close(error?: Error): void {
    this.#closed = true;
    this.#error ??= error;
    this.#onClose();
    this.#wake?.();
  }

  /** Ends the follower with an error. Unlike `close`, it gives no more events, not even those already stored. */
  cutOff(error: Error): void {
    this.#held = [];
    this.#behind = false;
    this.close(error);
  }

  async #take(): Promise<LoggedEvent[]> {
    const held = this.#held.filter(({ seq }) => seq > this.#position);
    this.#held = [];
    this.#heldCharacters = 0;
    if (!this.#behind && held.every(({ seq }, index) => seq === this.#position + index + 1)) return held;
    this.#behind = false;
    const events = await readEventsAfter(this.#db, this.#taskId, this.#position, EVENTS_PER_READ);
    if (events.length === EVENTS_PER_READ) this.#behind = true;
    return events;
  }
}

/** Tells followers of events once they are committed. */
export class Feed {
  readonly #db: Db;
  readonly #followers = new Map<string, Set<Follower>>();
  /** Positions reached in this turn of the event loop. A follower that starts from one has missed nothing. */
  readonly #justCommitted = new Map<string, number>();
  #closed = false;

  constructor(db: Db) {
    this.#db = db;
  }

  follow(taskId: string, position: number): Follower {
    const followers = this.#followers.get(taskId) ?? new Set();
    const follower = new Follower(this.#db, taskId, position, this.#justCommitted.get(taskId) !== position, () => {
      if (followers.delete(follower) && followers.size === 0) this.#followers.delete(taskId);
    });
    this.#followers.set(taskId, followers.add(follower));
    if (this.#closed) follower.close();
    return follower;
  }

  publish(taskId: string, events: LoggedEvent[]): void {
    if (this.#justCommitted.size === 0) setImmediate(() => this.#justCommitted.clear());
    this.#justCommitted.set(taskId, events.at(-1)?.seq ?? 0);
    for (const follower of this.#followers.get(taskId) ?? []) follower.offer(events);
  }

  get followed(): string[] {
    return [...this.#followers.keys()];
  }

  reached(taskId: string, seq: number): void {
    for (const follower of this.#followers.get(taskId) ?? []) follower.reached(seq);
  }

  /** Ends the followers of a task that cannot go on for now, so that nobody waits on it in vain. */
  interrupt(taskId: string, error: Error): void {
    for (const follower of this.#followers.get(taskId) ?? []) follower.close(error);
  }

  close(): void {
    this.#closed = true;
    for (const followers of this.#followers.values()) for (const follower of followers) follower.close();
  }
}
