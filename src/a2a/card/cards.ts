import type { IncomingMessage } from "node:http";
import { AgentCard } from "@a2a-js/sdk";
import type { JWK } from "jose";
import type { Principal } from "../../access/principal.ts";
import type { PublicAddress } from "../../support/http/public-address.ts";
import type { JsonObject } from "../../tasks/task-api.ts";
import { CURRENT_VERSION, LEGACY_VERSION } from "../versions.ts";
import { buildCard, type CardFacts, interfacesOf, KEYS_PATH, withLegacyFields } from "./build-card.ts";
import type { CardSigner } from "./card-signer.ts";

const CONNECTIONS_EXTENSION = "urn:attache:connections:1";
/** A proxy may pass on any name that its clients give, so only the cards of the latest addresses are kept. */
const MAX_KEPT_CARDS = 64;

type ConnectionsOf = (principal: Principal) => Promise<{ name: string; connector: string }[]>;

/** The agent card in each form that is served. */
export class Cards {
  readonly publicKeys: { keys: JWK[] };
  /** The card that the SDK's transports check versions against, so it lists every interface. It is never served. */
  readonly forTransports: AgentCard;
  readonly address: PublicAddress;
  readonly #facts: Omit<CardFacts, "baseUrl">;
  readonly #signer: CardSigner;
  readonly #connectionsOf: ConnectionsOf;
  readonly #signed = new Map<string, Promise<JsonObject>>();

  constructor(
    facts: Omit<CardFacts, "baseUrl">,
    address: PublicAddress,
    signer: CardSigner,
    connectionsOf: ConnectionsOf,
  ) {
    this.address = address;
    this.#facts = facts;
    this.#signer = signer;
    this.#connectionsOf = connectionsOf;
    this.publicKeys = { keys: [signer.publicKey] };
    const fixed = this.#factsFor(undefined);
    const supportedInterfaces = [CURRENT_VERSION, LEGACY_VERSION].flatMap((version) => interfacesOf(fixed, version));
    this.forTransports = AgentCard.fromJSON({ ...buildCard(fixed), supportedInterfaces });
  }

  async public(version: string, request: IncomingMessage): Promise<JsonObject> {
    const facts = this.#factsFor(request);
    const card = await this.#signedCard(facts);
    return version === LEGACY_VERSION ? withLegacyFields(card, facts) : card;
  }

  async extended(principal: Principal, version: string, request: IncomingMessage | undefined): Promise<AgentCard> {
    const facts = this.#factsFor(request);
    const params = { workspace: principal.workspace, connections: await this.#connectionsOf(principal) };
    const extension = {
      uri: CONNECTIONS_EXTENSION,
      description: "The systems that this caller's tasks can read.",
      params,
    };
    const card = buildCard(facts, [extension]);
    if (version !== LEGACY_VERSION) return AgentCard.fromJSON(await this.#sign(card, facts));
    // The SDK translates this card to 0.3, which no signature would survive.
    return AgentCard.fromJSON({ ...card, supportedInterfaces: interfacesOf(facts, LEGACY_VERSION) });
  }

  #factsFor(request: IncomingMessage | undefined): CardFacts {
    return { ...this.#facts, baseUrl: this.address.of(request) };
  }

  /** Signatures differ each time, so a card is kept to keep its ETag. */
  #signedCard(facts: CardFacts): Promise<JsonObject> {
    const card = this.#signed.get(facts.baseUrl) ?? this.#sign(buildCard(facts), facts);
    this.#signed.delete(facts.baseUrl);
    this.#signed.set(facts.baseUrl, card);
    const [oldest = ""] = this.#signed.keys();
    if (this.#signed.size > MAX_KEPT_CARDS) this.#signed.delete(oldest);
    return card;
  }

  #sign(card: JsonObject, { baseUrl }: CardFacts): Promise<JsonObject> {
    return this.#signer.sign(card, baseUrl + KEYS_PATH);
  }
}
