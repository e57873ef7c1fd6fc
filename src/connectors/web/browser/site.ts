import { AttacheError } from "../../../support/errors.ts";
import type { Site } from "./gate.ts";
import type { FixedStep } from "./schema.ts";
import { PageSecrets } from "./secrets.ts";

interface SiteParts extends Omit<Site, "signIn" | "secrets"> {
  /** Where a path starts. */
  home: string | undefined;
  steps: FixedStep[] | undefined;
  credentials: Record<string, string>;
  /** Those of the credentials' values that nobody may be shown. */
  secrets: string[];
}

export function siteOf({ home, steps, credentials, secrets, ...parts }: SiteParts): Site {
  const site = { ...parts, secrets: new PageSecrets(secrets), signIn: undefined };
  const [first, ...rest] = steps ?? [];
  if (!first) return site;
  const url = "open" in first ? URL.parse(first.open, home) : null;
  if (!url || !parts.allows(url)) {
    const message = `Connection "${parts.connection}": signIn must open an address within its origins.`;
    throw new AttacheError("invalid_config", message);
  }
  return { ...site, signIn: { origin: url.origin, steps: [{ open: url.href }, ...rest], credentials } };
}
