// Runs on what strangers send, so it evaluates no expression, and parses a body only once its signature fits.
import { createHmac, createPublicKey, hash, type KeyObject, timingSafeEqual } from "node:crypto";
import { isObject } from "../../support/collections.ts";
import type { WebhookSettings } from "../../support/config/webhook-setting.ts";
import { AttacheError } from "../../support/errors.ts";
import { type Delivery, headerOf, payloadOf } from "./delivery.ts";
import type { Hmac, Verify } from "./schema.ts";

const MAX_SIGNATURES = 10;
const CLOCK_SKEW_SECONDS = 30;
const WHSEC = "whsec_";
const BASE64 = /^[A-Za-z\d+/]+={0,2}$/;
const MIN_KEY_BYTES = 16;
const MISMATCH = "The signature does not fit the secret.";

function isSame(given: string | Buffer, expected: string | Buffer): boolean {
  return timingSafeEqual(hash("sha256", given, "buffer"), hash("sha256", expected, "buffer"));
}

function valuesIn(text: string, separator: string, prefix: string): string[] {
  const values = text.split(separator, MAX_SIGNATURES).map((value) => value.trim());
  return values.filter((value) => value !== "" && value.startsWith(prefix)).map((value) => value.slice(prefix.length));
}

function hmacKey({ key }: Hmac, secret: string): string | Buffer {
  return key === "whsec" && secret.startsWith(WHSEC) ? Buffer.from(secret.slice(WHSEC.length), "base64") : secret;
}

function publicKey(secret: string): KeyObject {
  const der = Buffer.from(secret.replace(/-----[^-]+-----|\\n|\s/g, ""), "base64");
  return createPublicKey({ key: der, format: "der", type: "spki" });
}

/** Some vendors sign the address with its escapes undone. */
function formsOf(url: string): string[] {
  return [...new Set([url, url.replace(/%(3A|2F|3F|40|21|24|27|28|29|2A|2C|3B)/gi, decodeURIComponent)])];
}

function digestOf(scheme: Hmac, secret: string, delivery: Delivery, timestamp: string): string {
  const hmac = createHmac(scheme.algorithm, hmacKey(scheme, secret));
  const named: Record<string, string | Buffer> = { body: delivery.body, url: delivery.url, method: "POST", timestamp };
  // Splitting on a group puts the names at the odd places.
  for (const [at, part] of scheme.signs.split(/\{([^}]+)\}/).entries())
    hmac.update(at % 2 === 0 ? part : (named[part] ?? headerOf(delivery, part.slice("header:".length))));
  return hmac.digest(scheme.encoding);
}

function ageFault({ unit, toleranceSeconds }: NonNullable<Hmac["timestamp"]>, stamp: unknown): string | null {
  const time = unit === "iso" ? Date.parse(String(stamp)) : Number(stamp) * (unit === "seconds" ? 1000 : 1);
  if (!Number.isFinite(time)) return "Its timestamp cannot be read.";
  const seconds = Math.abs(Date.now() - time) / 1000;
  if (seconds <= toleranceSeconds) return null;
  return `It is dated ${Math.round(seconds)} s from now, and ${toleranceSeconds} s are allowed. It is a replay, or a clock is wrong.`;
}

function hmacFault(scheme: Hmac, secrets: string[], delivery: Delivery): string | null {
  const { header, separator, prefix, encoding, timestamp } = scheme;
  const given = valuesIn(headerOf(delivery, header), separator, prefix);
  if (given.length === 0) return `It has no signature in ${header}.`;
  let stamp = "";
  if (timestamp && "header" in timestamp) {
    [stamp = ""] = valuesIn(headerOf(delivery, timestamp.header), separator, timestamp.prefix);
    if (stamp === "") return `It has no timestamp in ${timestamp.header}.`;
  }
  const signsUrl = scheme.signs.includes("{url}");
  const urls = signsUrl ? formsOf(delivery.url) : [delivery.url];
  const expected = secrets.flatMap((secret) =>
    urls.map((url) => digestOf(scheme, secret, { ...delivery, url }, stamp)),
  );
  const fits = given.some((one) => expected.some((own) => isSame(encoding === "hex" ? one.toLowerCase() : one, own)));
  if (!fits) return signsUrl ? `${MISMATCH} The address is signed too, so check publicUrl.` : MISMATCH;
  if (!timestamp) return null;
  if ("header" in timestamp) return ageFault(timestamp, stamp);
  const payload = payloadOf(delivery);
  // The body is signed, so only the vendor can have left the field out.
  return isObject(payload) && timestamp.field in payload ? ageFault(timestamp, payload[timestamp.field]) : null;
}

function basicFault(secrets: string[], delivery: Delivery): string | null {
  const encoded = /^Basic +(\S+)$/i.exec(headerOf(delivery, "authorization"))?.[1];
  if (!encoded) return "It has no HTTP Basic credentials.";
  const pair = Buffer.from(encoded, "base64").toString();
  const forms = [pair, pair.slice(pair.indexOf(":") + 1)];
  return secrets.some((secret) => forms.some((form) => isSame(form, secret)))
    ? null
    : "Its password is not the secret.";
}

async function jwtFault(
  scheme: Verify & { type: "jwt" },
  secrets: string[],
  delivery: Delivery,
): Promise<string | null> {
  const token = headerOf(delivery, scheme.header).replace(/^Bearer +/i, "");
  if (token === "") return `It has no token in ${scheme.header}.`;
  const { errors, jwtVerify } = await import("jose");
  for (const secret of secrets) {
    try {
      const options = { algorithms: ["RS256"], clockTolerance: CLOCK_SKEW_SECONDS };
      const { payload } = await jwtVerify(token, publicKey(secret), options);
      if (!isSame(String(payload[scheme.bodyClaim]).toLowerCase(), hash("sha256", delivery.body, "hex")))
        return "Its token was made for another body.";
      const url = scheme.urlClaim === undefined ? undefined : payload[scheme.urlClaim];
      const isOurs = url === undefined || formsOf(delivery.url).some((form) => form === url);
      return isOurs ? null : "Its token was made for another address. Check publicUrl.";
    } catch (error) {
      if (error instanceof errors.JWTExpired) return "Its token has expired. It is a replay, or a clock is wrong.";
      if (!(error instanceof errors.JOSEError)) throw error;
    }
  }
  return MISMATCH;
}

/** Why a delivery is refused, in words that hold nothing of it. Null when it is genuine. */
export async function refusalOf(scheme: Verify, settings: WebhookSettings, delivery: Delivery): Promise<string | null> {
  const { secret, previous } = settings;
  if (secret === undefined) return "The connection has no webhook.secret.";
  const secrets = previous && Date.now() < Date.parse(previous.until) ? [secret, previous.secret] : [secret];
  if (scheme.type === "hmac") return hmacFault(scheme, secrets, delivery);
  return scheme.type === "basic" ? basicFault(secrets, delivery) : jwtFault(scheme, secrets, delivery);
}

function isRsaKey(secret: string): boolean {
  try {
    const { asymmetricKeyType, asymmetricKeyDetails } = publicKey(secret);
    return asymmetricKeyType === "rsa" && (asymmetricKeyDetails?.modulusLength ?? 0) >= 2048;
  } catch {
    return false;
  }
}

/** Refuses a secret with which no delivery could be verified, or any could be forged. */
export function checkSecrets(name: string, scheme: Verify, { secret, previous }: WebhookSettings): void {
  const invalid = (rule: string): AttacheError =>
    new AttacheError("invalid_config", `The webhook secret of connection "${name}" must be ${rule}.`);
  for (const one of [secret, previous?.secret].filter((text) => text !== undefined)) {
    if (scheme.type === "jwt" && !isRsaKey(one))
      throw invalid("the vendor's RSA public key of 2,048 bits or more, as PEM or base64");
    const key = scheme.type === "hmac" ? hmacKey(scheme, one) : one;
    if (typeof key !== "string" && (key.length < MIN_KEY_BYTES || !BASE64.test(one.slice(WHSEC.length))))
      throw invalid(`at least ${MIN_KEY_BYTES} bytes in base64 after ${WHSEC}`);
  }
}
