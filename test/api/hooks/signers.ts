import { createHmac, generateKeyPairSync, hash } from "node:crypto";
import { Signature } from "@hubspot/api-client/lib/src/utils/signature.js";
import { sign } from "@octokit/webhooks-methods";
import { SignJWT } from "jose";
import Stripe from "stripe";

export const SECRET = `whsec_${Buffer.from("a fictional signing secret").toString("base64")}`;
const gongKeys = generateKeyPairSync("rsa", { modulusLength: 2048 });
export const GONG_KEY = gongKeys.publicKey.export({ type: "spki", format: "der" }).toString("base64");

export interface Signing {
  url: string;
  body: string;
  secret: string;
  /** Milliseconds. */
  at: number;
}
type Headers = Record<string, string>;

const hmac = (key: string | Buffer, text: string, encoding: "hex" | "base64" = "hex") =>
  createHmac("sha256", key).update(text).digest(encoding);
const seconds = (at: number) => Math.floor(at / 1000);

/** Each vendor's headers, from its own client where it has one that signs. */
export const SIGNERS: Record<string, (signing: Signing) => Headers | Promise<Headers>> = {
  stripe: ({ body, secret, at }) => ({
    "stripe-signature": Stripe.webhooks.generateTestHeaderString({ payload: body, secret, timestamp: seconds(at) }),
  }),
  hubspot: ({ url, body, secret, at }) => ({
    "x-hubspot-request-timestamp": String(at),
    "x-hubspot-signature-v3": Signature.getSignature("POST", "v3", {
      url,
      requestBody: body,
      clientSecret: secret,
      timestamp: at,
      signature: "",
    }),
  }),
  zendesk: ({ body, secret, at }) => ({
    "x-zendesk-webhook-signature-timestamp": new Date(at).toISOString(),
    "x-zendesk-webhook-signature": hmac(secret, new Date(at).toISOString() + body, "base64"),
  }),
  pipedrive: ({ secret }) => ({ authorization: `Basic ${btoa(`anyone:${secret}`)}` }),
  gong: async ({ url, body, secret, at }) => ({
    authorization: await new SignJWT({ webhook_url: url, body_sha256: hash("sha256", body, "hex") })
      .setProtectedHeader({ alg: secret === SECRET ? "RS256" : "HS256" })
      .setExpirationTime(seconds(at) + 60)
      .sign(secret === SECRET ? gongKeys.privateKey : Buffer.from(GONG_KEY)),
  }),
  slack: ({ body, secret, at }) => ({
    "x-slack-request-timestamp": String(seconds(at)),
    "x-slack-signature": `v0=${hmac(secret, `v0:${seconds(at)}:${body}`)}`,
  }),
  github: async ({ body, secret }) => ({ "x-hub-signature-256": await sign(secret, body) }),
  linear: ({ body, secret }) => ({ "linear-signature": hmac(secret, body) }),
  jira: ({ body, secret }) => ({ "x-hub-signature": `sha256=${hmac(secret, body)}` }),
  notion: ({ body, secret }) => ({ "x-notion-signature": `sha256=${hmac(secret, body)}` }),
  generic: ({ body, secret, at }) => ({
    "webhook-id": "msg_1",
    "webhook-timestamp": String(seconds(at)),
    "webhook-signature": `v1,b2xk v1,${hmac(Buffer.from(secret.replace("whsec_", ""), "base64"), `msg_1.${seconds(at)}.${body}`, "base64")}`,
  }),
};

/** Posts a signed delivery. `signed` changes what is signed, and not what is sent. */
export async function deliver(url: string, signer: string, payload: unknown, signed: Partial<Signing> = {}) {
  const body = typeof payload === "string" ? payload : JSON.stringify(payload, null, 1);
  const headers = await SIGNERS[signer]({ url, body, secret: SECRET, at: Date.now(), ...signed });
  const response = await fetch(url, {
    method: "POST",
    body,
    headers: { "content-type": "application/json", ...headers },
  });
  return { status: response.status, body: (await response.json()) as unknown };
}
