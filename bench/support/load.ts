import { randomUUID } from "node:crypto";
import { Agent } from "undici";

const CONNECTIONS = 32;
const agent = new Agent();

interface Target {
  url: string;
  key: string;
}

export function post({ url, key }: Target, method: string, params: object) {
  return agent.request({
    origin: url,
    path: "/a2a",
    method: "POST",
    headers: { "content-type": "application/json", "a2a-version": "1.0", authorization: `Bearer ${key}` },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
  });
}

export async function rpc(target: Target, method: string, params: object): Promise<any> {
  const reply: any = await (await post(target, method, params)).body.json();
  if (reply.error) throw new Error(`${method} failed: ${reply.error.message}`);
  return reply.result;
}

export function sendParams(data?: object) {
  return { message: { messageId: randomUUID(), role: "ROLE_USER", parts: [data ? { data } : { text: "go" }] } };
}

/** One blocking send. It counts only if the task comes back completed, with its artifact. */
export async function completeTask(target: Target, data?: object): Promise<any> {
  const { task } = await rpc(target, "SendMessage", sendParams(data));
  if (task.status.state !== "TASK_STATE_COMPLETED" || task.artifacts.length !== 1)
    throw new Error(JSON.stringify(task));
  return task;
}

/** Completes `count` tasks over 32 connections, and gives the tasks a second. */
export async function completeTasks(target: Target, count: number): Promise<number> {
  const started = performance.now();
  let left = count;
  const connection = async () => {
    while (left-- > 0) await completeTask(target);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return (count * 1000) / (performance.now() - started);
}

export function median(values: number[]): number {
  return values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)] ?? Number.NaN;
}

export async function medianMs(times: number, work: () => Promise<unknown>): Promise<number> {
  const durations: number[] = [];
  for (let run = 0; run < times; run++) {
    const started = performance.now();
    await work();
    durations.push(performance.now() - started);
  }
  return median(durations);
}

export function report(figure: string, target: string, met: boolean): void {
  console.log(`${met ? "met   " : "MISSED"}  ${figure} (target: ${target})`);
}

export function percentile(times: number[], share: number): number {
  return times.toSorted((left, right) => left - right)[Math.ceil(times.length * share) - 1] ?? Number.NaN;
}

export async function timed<Result>(work: Promise<Result>): Promise<[ms: number, result: Result]> {
  const started = performance.now();
  const result = await work;
  return [performance.now() - started, result];
}
