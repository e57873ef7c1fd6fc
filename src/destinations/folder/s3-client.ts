// Signed requests to one bucket of S3-compatible storage, with retries and errors that hold no secret.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { AwsV4Signer } from "aws4fetch";
import { AttacheError } from "../../support/errors.ts";
import { bodyWithin } from "../../support/http/bounded-body.ts";
import type { BuiltInTarget } from "../built-in.ts";
import type { FolderSettings } from "../settings.ts";

const MAX_ATTEMPTS = 5;
const MAX_REQUEST_MS = 300_000;
/** A page of a listing, an error, or any other reply that is not an object. */
const MAX_REPLY_BYTES = 16 * 2 ** 20;
/** One read of an object: a whole Iceberg manifest or metadata file, or a range of a data file. */
const MAX_OBJECT_BYTES = 256 * 2 ** 20;
const FIRST_WAIT_MS = 100;
const PASSING_CODES = new Set(["SlowDown", "InternalError", "RequestTimeout", "ConditionalRequestConflict"]);
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));

export interface S3Request {
  method: "GET" | "PUT" | "POST" | "DELETE";
  key: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: Uint8Array;
  /** Error codes or statuses that are an answer, and so are not thrown. */
  expected?: (string | number)[];
  /** Cleans up, so it is sent even when the run was stopped. */
  isCleanup?: boolean;
}

export interface S3Reply {
  status: number;
  headers: Headers;
  bytes: Buffer;
  failed: boolean;
  /** An earlier attempt may have taken effect. */
  wasRetried: boolean;
}

/** The inner XML of each element of this name. */
export function elements(xml: string, name: string): string[] {
  return xml
    .split(`<${name}>`)
    .slice(1)
    .flatMap((rest) => (rest.includes(`</${name}>`) ? rest.split(`</${name}>`, 1) : []));
}

export function textOf(xml: string, name: string): string | undefined {
  return elements(xml, name)[0]?.replace(/&(#?)(\w+);/g, (whole, isNumber: string, entity: string) =>
    isNumber && Number(`0${entity}`) <= 0x10_ffff
      ? String.fromCodePoint(Number(`0${entity}`))
      : (ENTITIES.get(entity) ?? whole),
  );
}

function escaped(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`);
}

function credentialsOf({ config: { s3 = {} }, isConfigured }: BuiltInTarget<FolderSettings>): {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
} {
  const { env } = process;
  const { accessKeyId, secretAccessKey, sessionToken } =
    isConfigured && !s3.accessKeyId && !s3.secretAccessKey
      ? {
          accessKeyId: env.AWS_ACCESS_KEY_ID,
          secretAccessKey: env.AWS_SECRET_ACCESS_KEY,
          sessionToken: env.AWS_SESSION_TOKEN,
        }
      : s3;
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) };
  const other = isConfigured ? ", or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY" : "";
  throw new AttacheError("invalid_config", `Set s3.accessKeyId and s3.secretAccessKey${other}.`);
}

function refusal({ method, key }: S3Request, { status, headers }: S3Reply, code: string | undefined): AttacheError {
  const said = `The storage answered ${method} ${key || "of the bucket"} with ${status}${code ? ` ${code}` : ""}.`;
  if (status === 401 || status === 403)
    return new AttacheError("bad_credentials", `${said} Check the keys, their rights and s3.region.`);
  if (code === "NoSuchBucket") return new AttacheError("not_found", `${said} Create the bucket first.`);
  if ((status >= 300 && status < 400) || code === "AuthorizationHeaderMalformed") {
    const region = headers.get("x-amz-bucket-region")?.match(/^[a-z\d-]{1,40}$/)?.[0];
    const remedy = region ? `Set s3.region to ${region}.` : "Check s3.region and s3.endpoint.";
    return new AttacheError("invalid_config", `${said} ${remedy}`);
  }
  return new AttacheError("unavailable", said);
}

async function bytesOf({ method, key }: S3Request, response: Response): Promise<Buffer> {
  const most = method === "GET" && key !== "" && response.ok ? MAX_OBJECT_BYTES : MAX_REPLY_BYTES;
  const bytes = await bodyWithin(response, most);
  if (bytes) return bytes;
  const said = `The storage answered ${method} ${key || "of the bucket"} with more than ${most / 2 ** 20} MB`;
  throw new AttacheError("limit_exceeded", `${said}, the most for one reply.`);
}

export function s3Client(
  target: BuiltInTarget<FolderSettings>,
  bucket: string,
): (request: S3Request) => Promise<S3Reply> {
  const credentials = credentialsOf(target);
  const env = target.isConfigured ? process.env : {};
  const region = target.config.s3?.region || env.AWS_REGION || env.AWS_DEFAULT_REGION || "us-east-1";
  if (!/^[\w-]+$/.test(region)) throw new AttacheError("invalid_config", "s3.region is not the name of a region.");
  const endpoint = target.config.s3?.endpoint || env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL;
  const host = `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  // Amazon's certificate does not cover a bucket with a dot in its name.
  const amazon = /^[a-z\d-]+$/.test(bucket) ? `https://${bucket}.${host}` : `https://${host}/${bucket}`;
  const base = endpoint ? `${endpoint.replace(/\/+$/, "")}/${bucket}` : amazon;

  async function send({ method, key, query = {}, headers, body, isCleanup }: S3Request): Promise<Response> {
    const search = Object.entries(query).map(([name, value]) => `${name}=${escaped(value)}`);
    const url = `${base}/${key.split("/").map(escaped).join("/")}${search.length > 0 ? "?" : ""}${search.join("&")}`;
    const hashed = {
      ...headers,
      "x-amz-content-sha256": createHash("sha256")
        .update(body ?? "")
        .digest("hex"),
    };
    const signed = await new AwsV4Signer({
      ...credentials,
      service: "s3",
      region,
      method,
      url,
      headers: hashed,
    }).sign();
    const signal = AbortSignal.any([AbortSignal.timeout(MAX_REQUEST_MS), ...(isCleanup ? [] : [target.signal])]);
    const sent = body && { body: body as Uint8Array<ArrayBuffer> };
    return target.fetch(url, { method, headers: signed.headers, redirect: "manual", signal, ...sent });
  }

  return async (request) => {
    for (let attempt = 1; ; attempt++) {
      if (attempt > 1) await sleep(FIRST_WAIT_MS * 2 ** (attempt - 1) * Math.random());
      let response: Response, bytes: Buffer;
      try {
        response = await send(request);
        bytes = await bytesOf(request, response);
      } catch (error) {
        if (target.signal.aborted) throw error;
        // `fetch` wraps the refusal of an address.
        const refused = [error, (error as Error).cause].find((one) => one instanceof AttacheError);
        if (refused) throw refused;
        if (attempt < MAX_ATTEMPTS) continue;
        throw new AttacheError("unavailable", `The storage at ${new URL(base).host} did not answer.`, { cause: error });
      }
      const { status, headers, ok } = response;
      // Completing an upload can fail after its status, 200, was sent.
      const failed = !ok || (request.method === "POST" && bytes.includes("<Error>"));
      const reply = { status, headers, bytes, failed, wasRetried: attempt > 1 };
      const code = failed ? textOf(bytes.toString(), "Code")?.match(/^[A-Za-z]{1,60}$/)?.[0] : undefined;
      if (!failed || request.expected?.some((one) => one === status || one === code)) return reply;
      const mayPass = (status >= 500 && status !== 501) || status === 429 || PASSING_CODES.has(code ?? "");
      if (!mayPass || attempt === MAX_ATTEMPTS) throw refusal(request, reply, code);
    }
  };
}
