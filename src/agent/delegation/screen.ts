// Takes the credential and erased people out of what an agent sent, before any of it is stored or shown.
import type { ErasedPeople } from "../../access/erasure/erased-people.ts";
import { redactedInPieces } from "../../connections/erasure/redact-in-pieces.ts";
import type { RemoteAgent, RemoteArtifact, RemotePart, RemoteStatus } from "../../connectors/a2a/agent.ts";
import { pauseIfDue } from "../../support/async.ts";

export class Screen {
  readonly #agent: RemoteAgent;
  readonly #erased: () => Promise<ErasedPeople | null>;

  /** @param erased Read at each use, so that a person who was erased meanwhile is left out too. */
  constructor(agent: RemoteAgent, erased: () => Promise<ErasedPeople | null>) {
    this.#agent = agent;
    this.#erased = erased;
  }

  async status(status: RemoteStatus): Promise<RemoteStatus> {
    const { message } = status;
    return message ? { ...status, message: { ...message, parts: await this.#parts(message.parts) } } : status;
  }

  /** An artifact's text parts are chunks of one text, which may break inside a name or a credential, so they are joined. */
  async artifacts(artifacts: RemoteArtifact[]): Promise<RemoteArtifact[]> {
    const screened: RemoteArtifact[] = [];
    for (const { parts } of artifacts) {
      const text = parts.map((part) => part.text ?? "").join("");
      const others = parts.filter((part) => part.text === undefined);
      screened.push({ parts: await this.#parts([...(text ? [{ text }] : []), ...others]) });
    }
    return screened;
  }

  async #parts(parts: RemotePart[]): Promise<RemotePart[]> {
    const people = await this.#erased();
    const redacted = async <Value>(value: Value): Promise<Value> =>
      people && !people.isEmpty ? ((await redactedInPieces(people, value)) as Value) : value;
    const screened: RemotePart[] = [];
    for (const { text, data, url, raw, filename, mediaType } of parts) {
      await pauseIfDue();
      screened.push({
        text: await redacted(text && this.#agent.scrub(text)),
        data: await redacted(data),
        url: await redacted(url),
        raw: raw && this.#scrubbedFile(raw),
        filename: await redacted(filename),
        mediaType,
      });
    }
    return screened;
  }

  #scrubbedFile(base64: string): string {
    return Buffer.from(this.#agent.scrub(Buffer.from(base64, "base64").toString("latin1")), "latin1").toString(
      "base64",
    );
  }
}
