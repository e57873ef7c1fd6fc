import {
  type Limit,
  MAX_CALL_LENGTH,
  MAX_FILE_BYTES_MADE,
  MAX_FILES_MADE,
  MAX_RESULT_DEPTH,
  MAX_WRITES,
} from "../limits.ts";
import type { Fault, Files, Proposal } from "../program.ts";
import { type Ending, type FromSandbox, failed, type Job, type Reply, SHARED } from "../protocol.ts";

const TOO_LONG = `The arguments are over ${MAX_CALL_LENGTH} characters.`;

function fitsDepth(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  return depth > 0 && Object.values(value).every((inner) => fitsDepth(inner, depth - 1));
}

/** All that one program can reach, in either language. Once a limit is reached, the program has failed whatever it catches. */
export class Host {
  readonly job: Job;
  readonly notes = new Set<string>();
  /** Used without `Atomics`, which just-bash blocks while a program runs. */
  readonly #shared: Int32Array;
  readonly #send: (message: FromSandbox) => void;
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  readonly #proposals: Proposal[] = [];
  #isOver = false;
  #calls = 0;
  #log = "";
  #logBytes = 0;
  #limit: Limit | undefined;
  #fault: Fault | undefined;

  constructor(job: Job, shared: Int32Array, send: (message: FromSandbox) => void) {
    this.job = job;
    this.#shared = shared.fill(0);
    this.#send = send;
  }

  get mustStop(): boolean {
    return this.#isOver || this.#limit !== undefined || this.#shared[SHARED.stop] === 1;
  }

  get line(): number | undefined {
    return this.#shared[SHARED.line] || undefined;
  }

  set line(line: number | undefined) {
    if (!this.#isOver) this.#shared[SHARED.line] = line ?? 0;
  }

  /** Whatever the program left running can make no call after this, which would be taken for the next program's. */
  close(): void {
    this.#isOver = true;
  }

  reach(limit: Limit): void {
    this.#limit ??= limit;
  }

  /** Fails the program, whatever it goes on to do. */
  abandon(message: string, line = this.line): void {
    this.#fault ??= { message, line };
  }

  call(method: string, json: string): Promise<Reply> {
    const id = ++this.#calls;
    if (id > this.job.limits.calls) this.reach("calls");
    if (this.mustStop) return Promise.resolve({ error: "The program is being stopped." });
    if (json.length > MAX_CALL_LENGTH) return Promise.resolve({ error: TOO_LONG });
    this.#send({ id, method, json });
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }

  answer(id: number, reply: Reply): void {
    this.#waiting.get(id)?.(reply);
    this.#waiting.delete(id);
  }

  print(text: string): void {
    this.#logBytes += Buffer.byteLength(text);
    if (this.#logBytes > this.job.limits.outputBytes) this.reach("output");
    else this.#log += text;
  }

  propose(proposal: Proposal): void {
    if (!fitsDepth(proposal.request, MAX_RESULT_DEPTH))
      throw new Error(`The write is nested over ${MAX_RESULT_DEPTH} deep.`);
    if (JSON.stringify(proposal).length > MAX_CALL_LENGTH) throw new Error(TOO_LONG);
    if (this.#proposals.length < MAX_WRITES) this.#proposals.push(proposal);
    else this.reach("writes");
  }

  checkFiles(made: Files): void {
    const bytes = [...made.values()].reduce((sum, { length }) => sum + length, 0);
    if (made.size > MAX_FILES_MADE || bytes > MAX_FILE_BYTES_MADE) this.reach("files");
  }

  fail(fault: Fault): Ending {
    return failed({ ...fault, ...this.#fault, limit: this.#limit ?? fault.limit }, this.#log);
  }

  finish(json: string | undefined, files: Files): Ending {
    this.checkFiles(files);
    if (this.#logBytes + Buffer.byteLength(json ?? "") > this.job.limits.outputBytes) this.reach("output");
    if (this.mustStop || this.#fault) return this.fail({ message: "" });
    return { json, log: this.#log, files, proposals: this.#proposals, notes: [...this.notes] };
  }
}
