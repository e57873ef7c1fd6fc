import type { Dossier } from "../dossier/dossier.ts";
import { type Setback, setbacksIn } from "../history/setbacks.ts";
import type { Found } from "./finder.ts";

function ofKind<Kind extends Setback["kind"]>(dossier: Dossier, kind: Kind): Found<Kind>[] {
  return setbacksIn(dossier).flatMap((one) => (one.kind === kind ? [{ ...one, kind }] : []));
}

export function closeDatePushed(dossier: Dossier): Found<"close-date-pushed">[] {
  return ofKind(dossier, "close-date-pushed");
}

export function amountCut(dossier: Dossier): Found<"amount-cut">[] {
  return ofKind(dossier, "amount-cut");
}

export function stageBack(dossier: Dossier): Found<"stage-back">[] {
  return ofKind(dossier, "stage-back");
}

export function ownerChanged(dossier: Dossier): Found<"owner-changed">[] {
  return ofKind(dossier, "owner-changed");
}
