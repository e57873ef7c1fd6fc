// Requests to a REST catalog. iceberg-js is not used, as it rounds the 64-bit snapshot ids that commits must quote.
import { z } from "zod";
import { AttacheError, messageOf, parseOrThrow, shortened } from "../../../support/errors.ts";
import { bodyWithin } from "../../../support/http/bounded-body.ts";
import type { Target } from "../../destination.ts";
import type { IcebergSettings } from "../../settings.ts";
import { parseExactly, stringifyExactly } from "../metadata.ts";

const MAX_WAIT_MS = 60_000;
const MAX_ANSWER_BYTES = 64 * 2 ** 20;

export type RestSettings = Extract<IcebergSettings["catalog"], { type: "rest" }>;

export interface Answer {
  status: number;
  text: string;
}

export class RestClient {
  readonly #settings: RestSettings;
  readonly #target: Target<unknown>;
  readonly #root: string;
  #token: string | undefined;

  constructor(settings: RestSettings, target: Target<unknown>) {
    this.#settings = settings;
    this.#target = target;
    this.#root = `${settings.url.replace(/\/+$/, "").replace(/\/v1$/, "")}/v1`;
    this.#token = settings.token;
  }

  /** A GET, or with a body a POST. */
  async send(path: string, body?: object): Promise<Answer> {
    const once = (): Promise<Answer> =>
      this.#fetch(`${this.#root}/${path}`, {
        method: body ? "POST" : "GET",
        headers: {
          ...(body && { "content-type": "application/json" }),
          ...(this.#token && { authorization: `Bearer ${this.#token}` }),
        },
        ...(body && { body: stringifyExactly(body) }),
      });
    const signsIn = this.#settings.clientId !== undefined;
    if (signsIn && !this.#token) await this.#signIn();
    const answer = await once();
    if (!signsIn || ![401, 419].includes(answer.status)) return answer;
    await this.#signIn();
    return once();
  }

  /** Throws unless the request succeeded. */
  bodyOf<Body>({ status, text }: Answer, schema: z.ZodType<Body>, doing: string): Body {
    if (status < 200 || status > 299) {
      const code = [401, 403, 419].includes(status) ? "bad_credentials" : "unavailable";
      const said = shortened(this.#token ? text.replaceAll(this.#token, "[token]") : text);
      throw new AttacheError(code, `The Iceberg catalog answered ${status} when asked to ${doing}: ${said}`);
    }
    const subject = `The Iceberg catalog's answer when asked to ${doing}`;
    let json: unknown;
    try {
      json = parseExactly(text);
    } catch {
      throw new AttacheError("unavailable", `${subject} is not JSON. Check catalog.url.`);
    }
    return parseOrThrow(schema, json, subject, "unavailable");
  }

  async #signIn(): Promise<void> {
    const { clientId, clientSecret, scope = "catalog", oauthUrl = `${this.#root}/oauth/tokens` } = this.#settings;
    const form = new URLSearchParams({
      grant_type: "client_credentials",
      client_id: `${clientId}`,
      client_secret: `${clientSecret}`,
      scope,
    });
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    const answer = await this.#fetch(oauthUrl, { method: "POST", headers, body: form.toString() });
    this.#token = this.bodyOf(
      answer,
      z.object({ access_token: z.string().regex(/^[!-~]+$/) }),
      "give a token",
    ).access_token;
  }

  async #fetch(url: string, init: RequestInit): Promise<Answer> {
    const signal = AbortSignal.any([this.#target.signal, AbortSignal.timeout(MAX_WAIT_MS)]);
    try {
      const response = await this.#target.fetch(url, { ...init, signal, redirect: "manual" });
      const bytes = await bodyWithin(response, MAX_ANSWER_BYTES);
      if (bytes) return { status: response.status, text: bytes.toString() };
      throw new AttacheError(
        "limit_exceeded",
        `The Iceberg catalog sent more than ${MAX_ANSWER_BYTES / 2 ** 20} MB in one answer. Check catalog.url.`,
      );
    } catch (error) {
      const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
      if (cause instanceof AttacheError) throw cause;
      throw new AttacheError(
        "unavailable",
        `The Iceberg catalog at ${new URL(url).host} did not answer: ${messageOf(cause)}.`,
      );
    }
  }
}
