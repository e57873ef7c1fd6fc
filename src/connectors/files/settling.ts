import { closeSync, openSync, readSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { FoundFile } from "./scan.ts";

/** How long a file must have stayed the same: always, after a sign of slow writing, and when it stops in mid-line. */
const QUIET_MS = { usual: 30, slow: 1000, cutShort: 30_000 };
const MAX_WAIT_MS = 2500;
const MAX_POLL_MS = 100;
/** Buffered writers leave a file at a multiple of this size. */
const BLOCK_BYTES = 4096;
const LINE_FORMATS = /\.(csv|tsv|tab|psv|jsonl|ndjson)$/i;

interface Version {
  file: FoundFile;
  endsLine: boolean;
}

interface Change extends Version {
  firstSeenAt: number;
  seenAt: number;
  quietMs: number;
}

/** Holds back files that are being written, since half an export gives a wrong total that looks right. */
export class Settling {
  #settled = new Map<string, Version>();
  #changes = new Map<string, Change>();

  /** Lists the files once they are quiet. One that is not, after a short wait, is marked `changing`. */
  async files(scan: () => Promise<FoundFile[]>): Promise<FoundFile[]> {
    const deadline = performance.now() + MAX_WAIT_MS;
    for (;;) {
      const files = await scan();
      this.#observe(files);
      const now = performance.now();
      // A file gets one wait. Otherwise one that never settles would hold up every call.
      const awaited = [...this.#changes.values()].filter(({ firstSeenAt }) => now - firstSeenAt < MAX_WAIT_MS);
      if (awaited.length === 0 || now >= deadline)
        return files.map((file) =>
          this.#changes.has(file.name) ? { ...file, stamp: "changing", changing: true } : file,
        );
      await sleep(
        Math.min(
          MAX_POLL_MS,
          awaited.reduce((most, change) => Math.max(most, timeLeft(change)), 1),
        ),
      );
    }
  }

  #observe(files: FoundFile[]): void {
    const settled = new Map<string, Version>();
    const changes = new Map<string, Change>();
    for (const file of files) {
      const last = this.#settled.get(file.name);
      if (last) settled.set(file.name, last);
      if (last?.file.stamp === file.stamp) continue;
      const known = this.#changes.get(file.name);
      const change = known?.file.stamp === file.stamp ? known : changeOf(file, last, known);
      if (timeLeft(change) > 0) changes.set(file.name, change);
      else settled.set(file.name, change);
    }
    this.#settled = settled;
    this.#changes = changes;
  }
}

/** A file server's clock may run ahead, so the time for which the file was watched counts too. */
function timeLeft({ file, seenAt, quietMs }: Change): number {
  return quietMs - Math.max(Date.now() - (file.written?.lastAt ?? 0), performance.now() - seenAt);
}

function changeOf(file: FoundFile, last: Version | undefined, earlier: Change | undefined): Change {
  const now = performance.now();
  const version = { file, endsLine: LINE_FORMATS.test(file.name) && endsLine(file) };
  const quietMs = Math.max(quietNeeded(version, last), earlier ? QUIET_MS.slow : 0);
  return { ...version, firstSeenAt: earlier?.firstSeenAt ?? now, seenAt: now, quietMs };
}

function quietNeeded({ file, endsLine }: Version, last: Version | undefined): number {
  const { written, bytes } = file;
  if (!written) return 0;
  if (bytes > 0 && bytes % BLOCK_BYTES === 0 && !last) return QUIET_MS.slow;
  if (last?.file.written?.inode !== written.inode)
    return written.firstAt > 0 && written.lastAt - written.firstAt > QUIET_MS.usual ? QUIET_MS.slow : QUIET_MS.usual;
  const shrank = bytes < last.file.bytes;
  const midLine = last.endsLine && !endsLine;
  if (shrank && midLine) return QUIET_MS.cutShort;
  return shrank || midLine || bytes % BLOCK_BYTES === 0 ? QUIET_MS.slow : QUIET_MS.usual;
}

function endsLine({ location, bytes, problem }: FoundFile): boolean {
  if (bytes === 0 || problem) return false;
  try {
    const descriptor = openSync(location, "r");
    try {
      // Two bytes, for UTF-16.
      const end = Buffer.alloc(2);
      readSync(descriptor, end, 0, 2, Math.max(0, bytes - 2));
      return end.includes("\n") && (end[1] === 0 || end[1] === 10);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    // Reading the file will report why it cannot be opened.
    return false;
  }
}
