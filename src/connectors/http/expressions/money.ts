import Big from "big.js";
import type { Money } from "../../../records/schemas.ts";
import { textOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { isoDecimals } from "../../currency-decimals.ts";

function decimal(amount: unknown): Big | undefined {
  const text = textOf(amount)?.trim();
  if (!text) return undefined;
  if (/^-?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(text)) return new Big(text);
  throw new AttacheError("invalid_input", "an amount is not a number");
}

export function money(amount: unknown, currency?: unknown): Money | undefined {
  const value = decimal(amount);
  return value && { amount: value.toFixed(), currency: textOf(currency)?.toUpperCase() ?? null };
}

export function moneyFromMinorUnits(amount: unknown, currency: unknown, decimals?: unknown): Money | undefined {
  const value = decimal(amount);
  const code = textOf(currency)?.toUpperCase();
  if (!value) return undefined;
  if (!code) throw new AttacheError("invalid_input", "an amount in minor units has no currency");
  const places = typeof decimals === "number" ? decimals : isoDecimals(code);
  return { amount: value.times(`1e-${places}`).toFixed(places), currency: code };
}
