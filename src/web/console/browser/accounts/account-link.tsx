import type { JSX } from "preact";
import { route } from "../api.ts";
import { useSession } from "../session.ts";

/** `id` is `CONNECTION:ID` of any of the company's account records. */
export function AccountLink({ id, children }: { id: string; children: string }): JSX.Element {
  if (!useSession().may("read")) return <>{children}</>;
  return (
    <a class="row-link" href={route`#/accounts/${id}`}>
      {children}
    </a>
  );
}
