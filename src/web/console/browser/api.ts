import { refusalInWords } from "./refusals.ts";
import { recall } from "./storage.ts";

/** Fired on `window` when the server stops taking this tab's credential. */
export const CREDENTIAL_ENDED = "attache-credential-ended";
const ANSWER_SECONDS = 60;

export class ApiError extends Error {
  /** The HTTP status, or zero when no answer came. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

interface Options {
  /** Sent as JSON, unless it is a file. */
  body?: unknown;
  signal?: AbortSignal;
  /** A credential to try in place of the tab's own. */
  secret?: string | null;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** `path` starts at the server's root, which is found from the page's own address. */
export async function request(method: string, path: string, options: Options = {}): Promise<Response> {
  const { body, signal = AbortSignal.timeout(ANSWER_SECONDS * 1000), secret = recall("credential") } = options;
  const headers = {
    "A2A-Version": "1.0",
    ...(secret && { Authorization: `Bearer ${secret}` }),
    ...(body !== undefined && {
      "Content-Type": body instanceof Blob ? "application/octet-stream" : "application/json",
    }),
  };
  const sent = {
    method,
    headers,
    signal,
    credentials: "same-origin",
    body: body instanceof Blob ? body : JSON.stringify(body),
  } as const;
  const response = await fetch(`..${path}`, sent).catch(() => {
    throw new ApiError(0, "The server did not answer. Check that it is running and that you are online.");
  });
  if (response.ok) return response;
  if (response.status === 401 && options.secret === undefined && secret === recall("credential")) {
    dispatchEvent(new Event(CREDENTIAL_ENDED));
  }
  const refusal = (await response.json().catch(() => null)) as { error?: { message?: string } } | null;
  const message = refusal?.error?.message ?? `The server answered with HTTP ${response.status}.`;
  throw new ApiError(response.status, refusalInWords(message, body));
}

export async function api<Answer>(method: string, path: string, body?: unknown): Promise<Answer> {
  return (await request(method, `/api/v1${path}`, { body })).json() as Promise<Answer>;
}

/** Leaves out what is empty. */
export function withQuery(path: string, values: Record<string, string | number | null | undefined>): string {
  const query = new URLSearchParams(
    Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
  ).toString();
  return query ? `${path}?${query}` : path;
}

/** A path whose values cannot add segments or a query to it. */
export function route(texts: TemplateStringsArray, ...values: string[]): string {
  return String.raw({ raw: texts }, ...values.map(encodeURIComponent));
}
