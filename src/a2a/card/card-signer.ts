import { type AgentCard, generateAgentCardSignature } from "@a2a-js/sdk";
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from "jose";
import { DEFAULT_WORKSPACE } from "../../access/principal.ts";
import type { Vault } from "../../access/vault/vault.ts";
import type { JsonObject } from "../../tasks/task-api.ts";

const ALGORITHM = "ES256";
const SECRET_NAME = "card signing key";

export class CardSigner {
  readonly publicKey: JWK & { kid: string };
  readonly #privateKey: JWK;

  private constructor(privateKey: JWK, kid: string) {
    const { d: _secret, ...publicKey } = privateKey;
    this.#privateKey = privateKey;
    this.publicKey = { ...publicKey, kid, alg: ALGORITHM, use: "sig" };
  }

  /** The key is made once and kept in the vault, so clients that pinned it still verify after a restart. */
  static async open(vault: Vault): Promise<CardSigner> {
    const { privateKey } = await generateKeyPair(ALGORITHM, { extractable: true });
    const stored = await vault.writeOnce(DEFAULT_WORKSPACE, SECRET_NAME, JSON.stringify(await exportJWK(privateKey)));
    const key: JWK = JSON.parse(stored);
    return new CardSigner(key, await calculateJwkThumbprint(key));
  }

  /**
   * Signs the wire form. The official client decodes a card before it verifies, and then leaves `securitySchemes`
   * out of what it checks, so a second signature covers the card as that client sees it.
   */
  async sign(card: JsonObject, keysUrl: string): Promise<JsonObject> {
    const header = { alg: ALGORITHM, typ: "JOSE", kid: this.publicKey.kid, jku: keysUrl };
    const signForm = generateAgentCardSignature(this.#privateKey, header);
    const forms = card.securitySchemes ? [card, { ...card, securitySchemes: undefined }] : [card];
    const signed = await Promise.all(forms.map((form) => signForm(form as unknown as AgentCard)));
    return { ...card, signatures: signed.flatMap(({ signatures }) => signatures) };
  }
}
