import type { Dossier } from "../dossier/dossier.ts";
import { notShown } from "../report/evidence.ts";
import type { DraftSection } from "../report/report.ts";
import type { Signal } from "../signals/signals.ts";
import { CANDIDATES_TITLE, listFindings, otherFindings } from "./findings.ts";
import { rankQuotes } from "./outlook.ts";

/** Risks that come from records are always shown. These are the rows for what comes from conversations. */
const ROWS = { risks: 8, findings: 5, quotes: 10 };
const FOCUS_FACTOR = 3;

/** The sections after a brief's summary: its risks, its other findings, and the candidates, which are only quoted. */
export function stakeSections(dossier: Dossier, risks: Signal[], inFocus: boolean): DraftSection[] {
  const rows = (list: keyof typeof ROWS): number => ROWS[list] * (inFocus ? FOCUS_FACTOR : 1);
  const raised = risks.flatMap(({ finding }) => finding ?? []);
  const cut = raised.slice(rows("risks"));
  const shown = risks.filter(({ finding }) => !finding || !cut.includes(finding));
  const quotes = rankQuotes(dossier, risks).rest;
  return [
    [
      "risks",
      "Risks",
      [
        ...shown,
        ...notShown(
          cut.map(({ record }) => record),
          "risk",
        ),
      ],
    ],
    [
      "findings",
      "What else bears on the deal",
      listFindings(otherFindings(dossier.findings, raised), rows("findings"), "finding"),
    ],
    ["quotes", CANDIDATES_TITLE, listFindings(quotes, rows("quotes"), "quote")],
  ];
}
