import { request, route } from "./api.ts";
import type { Artifact, Message, Part, Skill, Status, Task } from "./shapes.ts";

export interface StreamEvent {
  task?: Task;
  statusUpdate?: { status: Status };
  artifactUpdate?: { artifact: Artifact; append?: boolean };
}

/** `crypto.randomUUID` is missing from a page that is served without TLS. */
export function newMessageId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** A JSON object is sent as data, which is how the card's examples give one. */
export function partOf(typed: string): Part {
  try {
    return typed.startsWith("{") ? { data: JSON.parse(typed) } : { text: typed };
  } catch {
    return { text: typed };
  }
}

export async function send(message: Omit<Message, "role">): Promise<{ task?: Task; message?: Message }> {
  const metadata = { ...message.metadata, reportInStatus: false };
  const body = { message: { ...message, metadata, role: "ROLE_USER" }, configuration: { returnImmediately: true } };
  return (await request("POST", "/a2a/rest/message:send", { body })).json() as Promise<{ task?: Task }>;
}

export async function listSkills(): Promise<Skill[]> {
  const card = (await (await request("GET", "/.well-known/agent-card.json")).json()) as { skills: Skill[] };
  return card.skills;
}

/** The task as it stands, then each event. `EventSource` cannot send a credential, so the stream is read here. */
export async function* subscribe(id: string, signal: AbortSignal): AsyncGenerator<StreamEvent> {
  const { body } = await request("POST", route`/a2a/rest/tasks/${id}:subscribe`, { signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5)) as StreamEvent;
  }
}
