import { hash, randomBytes } from "node:crypto";

export const KEY_PREFIX = "atk_";
export const TOKEN_PREFIX = "att_";

export function newSecret(prefix: string): string {
  return prefix + randomBytes(32).toString("base64url");
}

/** A secret is 256 random bits, so a fast hash is as safe as a slow one. */
export function digestOf(secret: string): string {
  return hash("sha256", secret, "hex");
}
