import type { JSX } from "preact";
import type { Claim, Evidence } from "../shapes.ts";
import { Marker } from "./citation.tsx";

export function Claims({ claims, evidence }: { claims: Claim[]; evidence: Evidence[] }): JSX.Element {
  return (
    <ul class="claims">
      {claims.map(({ text, evidence: ids }) => (
        <li>
          {text}{" "}
          {evidence
            .filter(({ id }) => ids.includes(id))
            .map((item) => (
              <Marker key={item.id} evidence={item} />
            ))}
        </li>
      ))}
    </ul>
  );
}
