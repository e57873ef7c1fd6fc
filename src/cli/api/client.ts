import { isObject, listOf, type Row } from "../../support/collections.ts";
import { API_PATH } from "../../support/http/paths.ts";
import { Credential } from "../credential.ts";
import { CommandError } from "../failure.ts";
import type { ServerOptions } from "../options.ts";
import { deadline, networkCause, serverUrl } from "../server-address.ts";
import type { OperationSpec } from "./manifest.ts";

const LOOK_FIRST = "It may have acted, so look before repeating this.";
/** Network errors after which the request is known not to have been sent. */
const NOT_SENT =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT|bad port)$|CERT|WRONG_VERSION/;

function mayChange({ id, method }: OperationSpec, { action }: Row): boolean {
  return id === "connections.execute" ? /^(create|update|delete)$/.test(String(action)) : method !== "GET";
}

function queryText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

function segment(name: string, value: unknown): string {
  // A URL would drop an empty, "." or ".." segment, and name another operation.
  if (/^\.{0,2}$/.test(queryText(value)))
    throw new CommandError("invalid_input", `${name} cannot be "${queryText(value)}".`);
  return encodeURIComponent(queryText(value).toWellFormed());
}

export class ApiClient {
  readonly url: string;
  readonly signal: AbortSignal;
  readonly #credential: Credential;

  static async open(options: ServerOptions): Promise<ApiClient> {
    const url = (await serverUrl(options)).replace(new RegExp(`${API_PATH}$`), "");
    return new ApiClient(url, await Credential.of(options), options);
  }

  private constructor(url: string, credential: Credential, options: ServerOptions) {
    this.url = url;
    this.signal = deadline(options);
    this.#credential = credential;
  }

  /** Calls an operation. Returns its parsed answer or, if the operation streams, its bytes. */
  async call(spec: OperationSpec, input: Row): Promise<Row | AsyncGenerator<Uint8Array>> {
    const [url, request] = this.#requestOf(spec, input);
    let response: Response;
    let text: string;
    try {
      response = await fetch(url, request);
      const streamed = response.ok && spec.streams && response.headers.get("content-type")?.startsWith(spec.streams);
      if (streamed) return this.#bytesOf(response);
      text = await response.text();
    } catch (error) {
      throw this.#lost(error, mayChange(spec, input));
    }
    return this.#answerOf(response, text, mayChange(spec, input));
  }

  #requestOf({ method, path, fields }: OperationSpec, input: Row): [URL, RequestInit] {
    const url = new URL(
      this.url + API_PATH + path.replace(/\{(\w+)\}/g, (_, name: string) => segment(name, input[name])),
    );
    const rest = Object.entries(input).filter(([name]) => !fields.some((field) => field.name === name && !field.flag));
    const credentials = this.#credential.headersFor(url);
    const request = { method, headers: credentials, signal: this.signal, redirect: "manual" } as const;
    if (method === "GET" || method === "DELETE") {
      for (const [name, value] of rest)
        for (const item of listOf(value)) url.searchParams.append(name, queryText(item));
      return [url, request];
    }
    const headers = { ...credentials, "Content-Type": "application/json" };
    return [url, { ...request, headers, body: JSON.stringify(Object.fromEntries(rest)) }];
  }

  async *#bytesOf(response: Response): AsyncGenerator<Uint8Array> {
    try {
      yield* response.body ?? [];
    } catch (error) {
      throw this.#lost(error, false);
    }
  }

  #lost(error: unknown, changes: boolean): CommandError {
    const cause = this.signal.aborted ? "--timeout passed" : networkCause(error);
    if (NOT_SENT.test(cause)) {
      const remedy = "Start one with `attache serve`, or name another with --url.";
      return new CommandError("unavailable", `No server answered at ${this.url} (${cause}). ${remedy}`);
    }
    const message = `${this.url} did not finish its answer (${cause}).`;
    if (changes) return new CommandError("outcome_unknown", `${message} ${LOOK_FIRST}`);
    return new CommandError(this.signal.aborted ? "timeout" : "unavailable", message);
  }

  #answerOf({ ok, status, headers }: Response, text: string, changes: boolean): Row {
    let body: unknown;
    try {
      body = JSON.parse(text);
    } catch {
      // A body that is not JSON comes from a proxy or another kind of server, so only its status is reported, below.
    }
    if (ok && isObject(body)) return body;
    const { code, message, details } = isObject(body) && isObject(body.error) ? body.error : ({} as Row);
    if (typeof code !== "string" || typeof message !== "string") {
      const moved = headers.has("location") ? ` It points to ${headers.get("location")}.` : "";
      const foreign = `${this.url} gave HTTP ${status}, and no answer of Attaché's API.${moved}`;
      if (changes && status >= 500) throw new CommandError("outcome_unknown", `${foreign} ${LOOK_FIRST}`);
      throw new CommandError("unavailable", foreign);
    }
    if (code === "unauthenticated" && !this.#credential.headersFor(this.url).Authorization) {
      const remedy =
        this.#credential.whyWithheld(this.url) ??
        "Set ATTACHE_KEY, or give --key. To make one: attache keys create NAME --role operator";
      throw new CommandError(code, `${this.url} needs a key. ${remedy}`);
    }
    const taskId = code === "approval_required" && isObject(details) ? details.taskId : undefined;
    const remedy = typeof taskId === "string" ? ` To approve: attache tasks answer ${taskId} --text yes` : "";
    throw new CommandError(code, message + remedy, isObject(details) ? details : undefined);
  }
}
