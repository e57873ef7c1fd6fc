// The built-in destinations. Each runs in the delivery thread, so it may block, and is loaded at its first use.
import type { Outbound } from "../support/http/outbound.ts";
import type { Destination, Target } from "./destination.ts";

export interface BuiltInTarget<Config> extends Target<Config> {
  outbound: Outbound;
  /** It is in the configuration file, so it may take credentials from the server's environment. */
  isConfigured: boolean;
}

export type BuiltIn<Config> = Destination<Config, BuiltInTarget<Config>>;
