import { getHeapStatistics } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { AttacheError } from "../../../support/errors.ts";
import { Folder, type Watcher } from "../folder.ts";
import { Answers, type Ask, askerOf } from "./answers.ts";
import { type FolderPlace, type Loaded, NO_ROOM, type Report, type Request } from "./messages.ts";

const BATCH_RECORDS = 100;
/** Decoding a file makes a few copies of its text. One allocation that far exceeds the heap would end the process. */
const TEXT_COPIES = 4;

const { connection, root, config, within } = workerData as FolderPlace;
const folder = new Folder(connection, root, config, within);
let ask: Ask | undefined;
let percent = 0;

function report(message: Report): void {
  parentPort?.postMessage(message);
}

const watcher: Watcher = {
  progress(share) {
    if (Math.floor(share * 100) !== percent) report({ share });
    percent = Math.floor(share * 100);
  },
  reading(file, whole) {
    report({ file, whole });
    if (whole && file.bytes * TEXT_COPIES > getHeapStatistics().heap_size_limit) process.exit(NO_ROOM);
  },
};

async function answerTo(request: Request): Promise<unknown> {
  if ("ask" in request) return Reflect.apply(ask as Ask, undefined, [request.ask, ...request.args]) as unknown;
  const dataset = await folder.datasetOf(request.load, watcher);
  ask = askerOf(new Answers(dataset, connection, config.fields ?? []));
  return { fingerprint: dataset.fingerprint, isFinal: folder.isFinal } satisfies Loaded;
}

function packed(answer: unknown): { answer: unknown; batches?: string[] } {
  const { records } = Object(answer) as { records?: unknown[] };
  if (!records) return { answer };
  const batches = Array.from({ length: Math.ceil(records.length / BATCH_RECORDS) }, (_, at) =>
    JSON.stringify(records.slice(at * BATCH_RECORDS, (at + 1) * BATCH_RECORDS)),
  );
  return { answer: { ...(answer as object), records: [] }, batches };
}

parentPort?.on("message", ({ id, request }: { id: number; request: Request }) => {
  answerTo(request)
    .then((answer) => report({ id, ...packed(answer) }))
    .catch((error: Error) => report({ id, error, code: error instanceof AttacheError ? error.code : undefined }));
});
