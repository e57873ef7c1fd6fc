// Fails the tests when a framework calls anything but this machine, as a new release's telemetry might.
import { subscribe } from "node:diagnostics_channel";
import type { ClientRequest } from "node:http";
import { afterAll, expect } from "vitest";

const hosts = new Set<string>();
subscribe("undici:request:create", (event) => {
  hosts.add(new URL((event as { request: { origin: string } }).request.origin).hostname);
});
subscribe("http.client.request.created", (event) => {
  hosts.add((event as { request: ClientRequest }).request.host);
});

afterAll(() => {
  expect([...hosts].filter((host) => host !== "127.0.0.1")).toEqual([]);
});
