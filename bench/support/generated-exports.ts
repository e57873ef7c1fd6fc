import { closeSync, openSync, writeSync } from "node:fs";
import path from "node:path";

const STARTS = "Al Bor Cal Dun El Fen Gar Hal Is Jor Kel Lum Mor Nor Ost Pel Quin Ros Sel Tor".split(" ");
const MIDDLES = "a be ci do e fa gi ho i ju ka le mi no o pa ri so tu ve".split(" ");
const TRADES = "Foods Freight Labs Metals Health Energy Media Textiles".split(" ");
const STAGES = ["Prospecting", "Proposal", "Negotiation", "Closed Won", "Closed Lost"];
const ROWS_A_WRITE = 10_000;

export function accountName(at: number): string {
  const syllables = (Math.floor(at / STARTS.length) + 400).toString(MIDDLES.length).split("");
  const rest = syllables.map((digit) => MIDDLES[parseInt(digit, MIDDLES.length)]).join("");
  return `${STARTS[at % STARTS.length]}${rest}x ${TRADES[at % TRADES.length]}`;
}

function writeTable(file: string, header: string, rows: number, row: (at: number) => string): void {
  const descriptor = openSync(file, "w");
  writeSync(descriptor, `${header}\n`);
  for (let from = 0; from < rows; from += ROWS_A_WRITE) {
    const length = Math.min(ROWS_A_WRITE, rows - from);
    writeSync(descriptor, Array.from({ length }, (_, at) => `${row(from + at)}\n`).join(""));
  }
  closeSync(descriptor);
}

/** Writes a CRM's export. Deal N belongs to account N modulo `accounts`. */
export function writeExports(folder: string, deals: number, accounts: number): void {
  writeTable(path.join(folder, "accounts.csv"), "Account ID,Account Name,Website,Industry", accounts, (at) => {
    const name = accountName(at);
    return `A-${at},${name},${name.replace(" ", "-").toLowerCase()}.example,${TRADES[at % TRADES.length]}`;
  });
  const header = "Deal ID,Deal Name,Account ID,Stage,Amount,Currency,Close Date,Owner";
  writeTable(path.join(folder, "deals.csv"), header, deals, (at) => {
    const stage = STAGES[(at + Math.floor(at / accounts)) % STAGES.length];
    const day = new Date(Date.UTC(2025, 0, 1 + (at % 900))).toISOString().slice(0, 10);
    return `D-${at},Order ${at},A-${at % accounts},${stage},${1000 + ((at * 37) % 90_000)},USD,${day},Seller ${at % 40}`;
  });
}
