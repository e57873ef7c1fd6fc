import type { Row } from "../../../support/collections.ts";
import type { Info } from "./document.ts";
import { field, literal } from "./jsonata.ts";

const ABOUT_CREDENTIALS = "/(invalid|expired|revoked|not).?(auth|token)|(auth|token).?(invalid|expired|revoked)/i";
const ABOUT_RATE = "/rate.?limit/i";

/** Error rules for a vendor that reports failures with a successful status. */
function bodyRules(check: NonNullable<Info["x-airbyte-response-error-check"]>): Row[] {
  const failed = `=$status < 300 and $type($) = "object" and ${field(check.field)} = ${literal(check.on_value)}`;
  if (!check.message_field) return [{ when: failed, is: "invalid_input" }];
  const said = `$string(${field(check.message_field)})`;
  return [
    { when: `${failed} and $contains(${said}, ${ABOUT_CREDENTIALS})`, is: "bad_credentials" },
    { when: `${failed} and $contains(${said}, ${ABOUT_RATE})`, is: "rate_limited" },
    { when: failed, is: "invalid_input" },
  ].map((rule) => ({ ...rule, message: `=${said}` }));
}

function retryRules(retry: NonNullable<Info["x-airbyte-retry-config"]>): Row[] {
  const header = field(retry.retry_after_header.toLowerCase(), "$headers");
  const unit = { seconds: "", milliseconds: " / 1000", unix_timestamp: " - $millis() / 1000" }[
    retry.retry_after_format
  ];
  const retryAfter = `=$contains(${header}, /^\\d+(\\.\\d+)?$/) ? $number(${header})${unit}`;
  const others = retry.retry_on_status_codes.filter((status) => status !== 429 && status !== 401);
  return [
    { status: 429, is: "rate_limited", retryAfter },
    { status: others, is: "unavailable", retryAfter },
  ];
}

export function errorRules(info: Info): Row[] {
  const { "x-airbyte-response-error-check": check, "x-airbyte-retry-config": retry } = info;
  return [...(check ? bodyRules(check) : []), ...(retry ? retryRules(retry) : [])];
}
