import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction, useLoad } from "../loading.ts";
import { Dialog } from "../ui/dialog.tsx";
import { SearchField } from "../ui/fields.tsx";
import { Await, Problem } from "../ui/states.tsx";
import { matching, queryRows } from "./account-query.ts";
import { type AccountRef, isSame, move, type RecordRef } from "./corrections.ts";

const MAX_OFFERED = 6;

type Offered = AccountRef & { name: string; detail: string };

interface Props {
  title: string;
  record: RecordRef;
  /** A record of each account that has it now. */
  from: (AccountRef & { name: string })[];
  onClose: () => void;
  onDone: () => void;
}

async function offered(search: string): Promise<Offered[]> {
  if (search.trim() === "") return [];
  const { rows } = await queryRows<Offered>(
    `select connection, record_id as id, name, concat_ws(' · ', domains[1], location, id) as detail
      from accounts where ${matching(search)} order by length(name), name limit ${MAX_OFFERED}`,
  );
  return rows;
}

export function LinkDialog({ title, record, from, onClose, onDone }: Props): JSX.Element {
  const [search, setSearch] = useState("");
  const found = useLoad(search, async () =>
    (await offered(search)).filter((one) => ![record, ...from].some((own) => isSame(own, one))),
  );
  const { busy, error, run } = useAction();
  const moveTo = (to?: AccountRef) => (): void => run(() => move(record, from, to).then(onDone));
  return (
    <Dialog title="Correct the link" onClose={onClose}>
      <p>
        <strong>{title}</strong>
        <br />
        <span class="soft">This holds for everyone, and can be undone. Nothing changes at the source.</span>
      </p>
      <SearchField label="It belongs to" placeholder="Search accounts" value={search} onSearch={setSearch} />
      <Await loaded={found}>
        {(accounts) =>
          accounts.length === 0 ? (
            search.trim() !== "" && <p class="soft">No other account matches.</p>
          ) : (
            <ul class="options">
              {accounts.map((one) => (
                <li>
                  <button type="button" aria-disabled={busy} onClick={moveTo(one)}>
                    <span>
                      <strong>{one.name}</strong>
                      <br />
                      <small>{one.detail}</small>
                    </span>
                  </button>
                </li>
              ))}
            </ul>
          )
        }
      </Await>
      <Problem>{error}</Problem>
      <div class="actions end">
        <button type="button" onClick={onClose}>
          Cancel
        </button>
        {from[0] && (
          <button type="button" aria-disabled={busy} onClick={moveTo()}>
            Remove it from {from.length === 1 ? from[0].name : "its accounts"}
          </button>
        )}
      </div>
    </Dialog>
  );
}
