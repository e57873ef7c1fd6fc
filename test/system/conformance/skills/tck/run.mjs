import { setTimeout as sleep } from "node:timers/promises";

const file = { filename: "output.txt", mediaType: "text/plain" };
const bytes = { ...file, raw: Buffer.from("file content").toString("base64") };
const artifactOf = (part) => (task) => task.artifact({ parts: [part], last: true });

/** The first prefix that fits wins, so the longer of two comes first. */
const BEHAVIOURS = Object.entries({
  "tck-artifact-text": artifactOf({ text: "Generated text content" }),
  "tck-artifact-file-url": artifactOf({ ...file, url: "https://example.com/output.txt" }),
  "tck-artifact-file": artifactOf(bytes),
  "tck-artifact-data": artifactOf({ data: { key: "value", count: 42 } }),
  "tck-reject-task": (task) => task.reject("rejected"),
  "tck-input-required": async (task) => respond(task, await task.ask("More input, please.")),
  "tck-stream-001": artifactOf({ text: "Stream hello from TCK" }),
  "tck-stream-003": artifactOf({ text: "Stream task lifecycle" }),
  "tck-stream-ordering-001": artifactOf({ text: "Ordered output" }),
  "tck-stream-artifact-text": artifactOf({ text: "Streamed text content" }),
  "tck-stream-artifact-file": artifactOf(bytes),
  "tck-stream-artifact-chunked": async (task) => {
    await task.artifact({ id: "chunked", parts: [{ text: "chunk-1 " }] });
    await task.artifact({ id: "chunked", parts: [{ text: "chunk-2" }], append: true, last: true });
  },
  "test-resubscribe-message-id": (task) => sleep(4000, undefined, { signal: task.signal }),
});

async function respond(task, message) {
  await BEHAVIOURS.find(([prefix]) => message.id.startsWith(prefix))?.[1](task);
}

export default async function run(task) {
  await respond(task, task.message);
  return "Hello from TCK";
}

export function reply(message) {
  return message.id.startsWith("tck-message-response") ? "Direct message response" : undefined;
}
