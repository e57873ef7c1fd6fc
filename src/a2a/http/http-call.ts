import type { IncomingMessage, ServerResponse } from "node:http";
import type { Principal, Session } from "../../access/principal.ts";
import type { Config } from "../../support/config/config-schema.ts";
import type { TraceHeaders } from "../../support/telemetry/tracer.ts";
import { traceHeadersOf } from "../../support/telemetry/tracing.ts";
import type { Call } from "../call.ts";
import { waitForDrain } from "../drain.ts";
import type { Failure } from "../failures.ts";
import { negotiateVersion } from "../versions.ts";

export function requestedVersion({ headers, url = "" }: IncomingMessage): string | undefined {
  return headers["a2a-version"]?.toString() || /[?&]A2A-Version=([^&]*)/i.exec(url)?.[1];
}

export class HttpCall implements Call {
  readonly session: Session;
  readonly principal: Principal;
  readonly version: string;
  readonly lastEventId: string | undefined;
  failure?: Failure;
  final?: boolean;
  endOpenStream?: Call["endOpenStream"];
  readonly #response: ServerResponse;
  readonly #streams: Config["streams"];
  #idLine = "";
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(request: IncomingMessage, response: ServerResponse, session: Session, streams: Config["streams"]) {
    this.session = session;
    this.principal = session.principal;
    this.version = negotiateVersion(requestedVersion(request));
    this.lastEventId = request.headers["last-event-id"]?.toString();
    this.#response = response;
    this.#streams = streams;
  }

  get hungUp(): boolean {
    return this.#response.destroyed;
  }

  get httpRequest(): IncomingMessage {
    return this.#response.req;
  }

  traceHeaders(): TraceHeaders {
    return traceHeadersOf(this.httpRequest);
  }

  onHangUp(listener: () => void): void {
    if (this.hungUp) listener();
    else this.#response.once("close", listener);
  }

  beforeEvent(id: number): Promise<void> | undefined {
    this.#idLine = `id: ${id}\n`;
    if (!this.#keepAlive) this.#keepAlive = this.#keepOpen();
    return waitForDrain(this.#response, this.#streams.stallSeconds, () => this.#response.destroy());
  }

  /** Puts the id that `beforeEvent` was given on a server-sent event. */
  withEventId(frame: string): string {
    const idLine = this.#idLine;
    this.#idLine = "";
    return idLine + frame;
  }

  /** Proxies cut a stream that stays silent. */
  #keepOpen(): NodeJS.Timeout {
    const response = this.#response;
    const timer = setInterval(() => {
      if (!response.writableEnded && !response.writableNeedDrain) response.write(": keep-alive\n\n");
    }, this.#streams.keepAliveSeconds * 1000);
    this.onHangUp(() => clearInterval(timer));
    return timer;
  }
}
