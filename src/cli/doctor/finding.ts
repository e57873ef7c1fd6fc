import { messageOf } from "../../support/errors.ts";

/** The result of one check. `warning`: it works badly or is uncertain. `skipped`: another check must pass first. */
export type Finding =
  | { check: string; status: "ok" | "skipped"; detail: string }
  | { check: string; status: "warning" | "failed"; detail: string; fix: string };

/** How long a model, a vendor or a collector may take to answer. */
export const ANSWER_MS = 15_000;

export const ok = (check: string, detail: string): Finding => ({ check, status: "ok", detail });
export const skipped = (check: string, detail: string): Finding => ({ check, status: "skipped", detail });

export function warning(check: string, detail: string, fix: string): Finding {
  return { check, status: "warning", detail, fix };
}

export function failed(check: string, cause: unknown, fix: string): Finding {
  return { check, status: "failed", detail: messageOf(cause), fix };
}

/** Advice for a host that gave no answer, which the configuration itself may have caused. */
export function reachAdvice(setting: string, outbound: { public: boolean }): string {
  const rules = outbound.public ? "" : " With outbound.public: false, its host must be in outbound.allow.";
  return `Check ${setting}, and that this machine can reach it.${rules}`;
}
