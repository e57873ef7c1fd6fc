// These frameworks are written in Python, and are not run. Each test sends what its source sends, and keeps what it keeps.
import { expect, inject } from "vitest";

export interface Part {
  text?: string;
  data?: unknown;
}

/** The fields that the replays read, of a task or an update, in either version of A2A. */
export interface Result {
  id?: string;
  taskId?: string;
  contextId?: string;
  status?: { state: string; message?: { parts: Part[] } };
  artifact?: { parts: Part[] };
  artifacts?: { parts: Part[] }[];
}

/** One JSON-RPC call. It gives every result of a stream, or else the only one. */
export async function call<Each = Result>(
  path: string,
  method: string,
  params: object,
  version?: string,
): Promise<Each[]> {
  const { url, key } = inject("attache");
  const response = await fetch(url + path, {
    method: "POST",
    headers: {
      "Content-Type": "application/json",
      Authorization: `Bearer ${key}`,
      ...(version && { "A2A-Version": version }),
    },
    body: JSON.stringify({ jsonrpc: "2.0", id: crypto.randomUUID(), method, params }),
  });
  const text = await response.text();
  const isStream = response.headers.get("content-type")?.startsWith("text/event-stream");
  return (isStream ? (text.match(/(?<=^data: ).*/gm) ?? []) : [text]).map((json) => {
    const { result, error } = JSON.parse(json);
    expect(error).toBeUndefined();
    return result;
  });
}

export function textOf(parts: Part[] = [], separator = "\n"): string {
  return parts.flatMap(({ text }) => text ?? []).join(separator);
}
