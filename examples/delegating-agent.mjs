// An agent that hands account research to Attaché, using only the official A2A client.
// `npm run demo` runs it against the sample workspace. Set ATTACHE_URL and ATTACHE_KEY to run it yourself.
import { randomUUID } from "node:crypto";
import { SendMessageRequest, TaskState } from "@a2a-js/sdk";
import { ClientFactory } from "@a2a-js/sdk/client";

const REQUEST = "Research Acme before my renewal call";
const ANSWER = "the first one";
const QUESTION = "Open pipeline by owner";
/** The fictional sample's dates are set around this day. The demo moves them, and says where to. */
const AS_OF = process.env.ATTACHE_AS_OF ?? "2026-12-18";

const url = process.env.ATTACHE_URL ?? "http://127.0.0.1:4100";
const auth = { serviceParameters: { Authorization: `Bearer ${process.env.ATTACHE_KEY}` } };

const textOf = (parts = []) =>
  parts.flatMap(({ content }) => (content.$case === "text" ? content.value : [])).join("\n");

/** Sends one message, prints what comes back, and gives the last status update. */
async function send(client, message) {
  console.log(`\n> ${message.parts[0].text}\n`);
  // This agent reads artifacts, so the closing status need not repeat the report.
  const metadata = { reportInStatus: false };
  const request = SendMessageRequest.fromJSON({
    message: { messageId: randomUUID(), role: "ROLE_USER", metadata, ...message },
  });
  const artifacts = {};
  let update;
  for await (const { payload } of client.sendMessageStream(request, auth)) {
    if (payload.$case === "artifactUpdate") {
      // With a model, drafts come first. A chunk replaces the one before it, unless it says `append`.
      const { artifact, append, lastChunk } = payload.value;
      artifacts[artifact.artifactId] = (append ? artifacts[artifact.artifactId] : "") + textOf(artifact.parts);
      if (lastChunk) console.log(`\n${artifacts[artifact.artifactId]}`);
    }
    if (payload.$case !== "statusUpdate") continue;
    update = payload.value;
    const text = textOf(update.status.message?.parts);
    if (text) console.log(update.status.state === TaskState.TASK_STATE_WORKING ? `… ${text}` : `\n${text}`);
  }
  return update;
}

const client = await new ClientFactory().createFromUrl(url);
const card = await client.getAgentCard(auth);
console.log(`Found ${card.name} at ${url}, with skills: ${card.skills.map(({ id }) => id).join(", ")}`);

let update = await send(client, { parts: [{ text: REQUEST }, { data: { asOf: AS_OF } }] });
if (update.status.state === TaskState.TASK_STATE_INPUT_REQUIRED) {
  update = await send(client, { taskId: update.taskId, parts: [{ text: ANSWER }] });
}
if (update.status.state === TaskState.TASK_STATE_COMPLETED) {
  update = await send(client, { parts: [{ text: QUESTION }, { data: { asOf: AS_OF } }] });
}
process.exitCode = update.status.state === TaskState.TASK_STATE_COMPLETED ? 0 : 1;
