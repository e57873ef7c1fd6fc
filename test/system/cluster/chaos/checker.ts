import { isDeepStrictEqual } from "node:util";
import { StreamResponse } from "@a2a-js/sdk";
import pg from "pg";
import { ENDINGS, type Errand } from "./caller.ts";
import type { Site } from "./site.ts";

interface StoredEvent {
  task_id: string;
  seq: number;
  kind: string;
  body: any;
}

export interface Violation {
  rule: "lost" | "endings" | "log" | "stream" | "race" | "write" | "push" | "leftovers" | "alerts";
  detail: string;
}

/** What the cluster stored, and what the vendor and the receiver got. */
export async function gatherEvidence({ postgres, vendor, receiver }: Site) {
  const client = new pg.Client(postgres.url);
  await client.connect();
  const rows = async (text: string) => (await client.query(text)).rows;
  try {
    const events: StoredEvent[] = await rows("select task_id, seq, kind, body::json from task_events order by 1, 2");
    const pushed = receiver.requests.filter(({ status }) => status === 200);
    return {
      logs: Map.groupBy(
        Map.groupBy(events, ({ task_id }) => task_id).values(),
        ([first]) => first?.body.messageId as string,
      ),
      writes: Map.groupBy(vendor.requests, ({ body }) => body.name as string),
      pushes: Map.groupBy(
        pushed.map(({ headers, body }) => ({ id: String(headers["attache-event-id"]).split(":"), body })),
        ({ id }) => id[0],
      ),
      leftovers: await rows(
        `select name || ' job ' || data as what from job where name in ('run', 'push')
         union all select 'a wrong count of ' || state from task_counts
         where total <> (select count(*) from tasks where tasks.state = task_counts.state)`,
      ),
    };
  } finally {
    await client.end();
  }
}

export type Evidence = Awaited<ReturnType<typeof gatherEvidence>>;

/** Whether anything is still queued or owed. */
export function isBusy({ leftovers }: Evidence) {
  return leftovers.some(({ what }) => what.includes(" job "));
}

function label({ kind, body }: StoredEvent): string {
  if (kind === "message") return "message";
  return kind === "artifact" ? body.artifact.parts[0].text : body.status.state.replace("TASK_STATE_", "");
}

function onTheWire({ task_id, kind, body }: StoredEvent, contextId: string) {
  const update = { [`${kind}Update`]: { taskId: task_id, contextId, ...body } };
  return StreamResponse.fromJSON(update);
}

function* checkLog(errand: Errand, log: StoredEvent[]): Generator<[Violation["rule"], string]> {
  const labels = log.map(label);
  const endings = labels.filter((text) => ENDINGS.test(text));
  if (endings.length === 0) return yield ["lost", `it never ended: ${labels.join()}`];
  if (endings.length > 1 || labels.at(-1) !== endings[0]) return yield ["endings", labels.join()];
  const whole = [
    "message",
    "WORKING",
    ...errand.pauses.map((_, index) => `chunk ${index}`),
    ...(errand.writes ? ["INPUT_REQUIRED", "message", "WORKING"] : []),
  ];
  const expected = errand.canceled ? [...whole.slice(0, labels.length - 1), "CANCELED"] : [...whole, "COMPLETED"];
  if (!isDeepStrictEqual(labels, expected)) yield ["log", `${labels.join()} instead of ${expected.join()}`];
  if (log.some(({ seq }, index) => seq !== index + 1)) yield ["log", "its positions have a gap"];
  const writers = log.flatMap(({ body }) => body.artifact?.parts[0].metadata.writer ?? []);
  if (writers.some((writer, at) => writers.indexOf(writer) < at && writers[at - 1] !== writer)) {
    yield ["log", "a run wrote after its successor had"];
  }
}

function* checkErrand(errand: Errand, evidence: Evidence): Generator<[Violation["rule"], string]> {
  const logs = evidence.logs.get(errand.name) ?? [];
  const [log] = logs;
  const taskId = log?.[0]?.task_id ?? "";
  if (!log || logs.length > 1 || !isDeepStrictEqual([...errand.taskIds], [taskId])) {
    return yield ["lost", `${logs.length} tasks are stored, and ${errand.taskIds.size} were acknowledged`];
  }
  yield* checkLog(errand, log);

  const updates = log.filter(({ kind }) => kind !== "message");
  const expected = updates.map((event) => [event.seq, onTheWire(event, log[0]?.body.contextId)]);
  const streamed = errand.streamed.map(({ id, json }) => [id, StreamResponse.fromJSON(json)]);
  const ids = (events: unknown[][]) => events.map(([id]) => id).join();
  if (!isDeepStrictEqual(streamed, expected)) yield ["stream", `${ids(streamed)} instead of ${ids(expected)}`];

  // Push is at least once, so it is the first arrivals that must be whole and in order.
  const arrivals = evidence.pushes.get(taskId) ?? [];
  const pushed = [...new Map(arrivals.map(({ id, body }) => [Number(id[1]), StreamResponse.fromJSON(body)]))];
  if (!isDeepStrictEqual(pushed, expected)) yield ["push", `${ids(pushed)} instead of ${ids(expected)}`];

  const answers = log.slice(1).flatMap(({ kind, body }) => (kind === "message" ? body.parts[0].text : []));
  if (!isDeepStrictEqual(answers, [...errand.accepted])) {
    yield ["race", `the answers stored are [${answers.join()}], and those accepted [${[...errand.accepted].join()}]`];
  }

  const writes = evidence.writes.get(errand.name)?.length ?? 0;
  const outcome = log.at(-1)?.body.status?.message?.parts[0].text;
  const most = answers[0] === "yes" && outcome !== "failed" ? 1 : 0;
  const least = errand.writes && outcome === "done" ? 1 : 0;
  if (writes > most || writes < least)
    yield ["write", `${writes} writes after "${answers[0]}", reported as ${outcome}`];
}

export function check(errands: Errand[], evidence: Evidence): Violation[] {
  return [
    ...errands.flatMap((errand) =>
      [...checkErrand(errand, evidence)].map(([rule, detail]) => ({ rule, detail: `${errand.name}: ${detail}` })),
    ),
    ...evidence.leftovers.map(({ what }) => ({ rule: "leftovers" as const, detail: what })),
  ];
}
