import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const AUTH = { username: "ana@harbor.example", password: `Tr0ub4dor "&' horse` };
export const SIGN_IN = [
  { open: "/login" },
  { fill: "Email", credential: "username" },
  { fill: "Password", credential: "password" },
  { click: "Sign in" },
  { wait: "Signed in as" },
];

type Page = string | ((url: URL, response: ServerResponse, body: string) => string | undefined);

export const loginPage = (action = "/session") =>
  `<form method=post action="${action}"><label>Email <input name=user></label>
  <label>Password <input name=pass type=password></label><button>Sign in</button></form>`;

export function redirect(response: ServerResponse, location: string, status = 303, headers = {}): undefined {
  response.writeHead(status, { location, ...headers }).end();
}

/** A loopback site, until the test ends. With `guarded`, its pages are behind a sign-in. */
export async function site(pages: Record<string, Page>, guarded = true) {
  const requests: string[] = [];
  let sockets = 0;
  const all: Record<string, Page> = {
    "/login": loginPage(),
    "/session": (_, response, body) =>
      new URLSearchParams(body).get("pass") === AUTH.password
        ? redirect(response, "/", 303, { "set-cookie": "sid=1; HttpOnly" })
        : "Wrong password",
    "/": `Signed in as ${AUTH.username}`,
    ...pages,
  };
  const serve = async (request: IncomingMessage, response: ServerResponse) => {
    const url = new URL(request.url ?? "", "http://site.example");
    const body = await text(request);
    requests.push(`${request.method} ${request.url} ${body}`.trim());
    const page = all[url.pathname];
    if (page === undefined) return void response.writeHead(404).end();
    if (guarded && !/login|session/.test(url.pathname) && request.headers.cookie !== "sid=1")
      return redirect(response, "/login");
    response.setHeader("content-type", "text/html; charset=utf-8");
    const html = typeof page === "string" ? page : page(url, response, body);
    if (html !== undefined) response.end(`<!doctype html><title>Portal</title>${html}`);
  };
  const server = createServer((request, response) => void serve(request, response));
  server.on("connection", () => sockets++).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, pages: all, requests, sockets: () => sockets };
}
