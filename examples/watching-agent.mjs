// An agent that has Attaché watch an account, and prints the first alert. `npm run demo` runs it on a copy of the
// sample workspace. ATTACHE_DEALS names that copy's deals, which it edits as a colleague would in the CRM.
import { randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { CancelTaskRequest, SendMessageRequest, SubscribeToTaskRequest } from "@a2a-js/sdk";
import { ClientFactory } from "@a2a-js/sdk/client";

const REQUEST = "Watch Acme Corporation";
const auth = { serviceParameters: { Authorization: `Bearer ${process.env.ATTACHE_KEY}` } };
const partOf = ({ parts }, sort) => parts.find(({ content }) => content.$case === sort).content.value;

function cutTheRenewal(file) {
  console.log("… Someone cuts the renewal from USD 181,440 to USD 150,000 in the CRM's export\n");
  writeFileSync(file, readFileSync(file, "utf8").replace(",181440,", ",150000,"));
}

const client = await new ClientFactory().createFromUrl(process.env.ATTACHE_URL);
console.log(`\n> ${REQUEST}\n`);
const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text: REQUEST }] };
const { artifacts } = await client.sendMessage(SendMessageRequest.fromJSON({ message }), auth);
const { taskId: id, alertsOn } = partOf(artifacts[0], "data");
console.log(`Task ${id} now watches for ${alertsOn}.\n`);

const stream = client.resubscribeTask(SubscribeToTaskRequest.fromJSON({ id }), {
  ...auth,
  signal: AbortSignal.timeout(60_000),
});
for await (const { payload } of stream) {
  if (payload.$case === "task") cutTheRenewal(process.env.ATTACHE_DEALS);
  if (payload.$case !== "artifactUpdate") continue;
  console.log(partOf(payload.value.artifact, "text"));
  // Cancelling the watch ends its stream.
  await client.cancelTask(CancelTaskRequest.fromJSON({ id }), auth);
}
