import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { formatDay, groupDigits, labelOf } from "../format.ts";
import { useAction, useLoad } from "../loading.ts";
import { setQuery } from "../place.ts";
import { SourceButton } from "../report/citation.tsx";
import { useSession } from "../session.ts";
import type { AccountPage, Correction } from "../shapes.ts";
import { Problem } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { AccountLink } from "./account-link.tsx";
import { accountNames } from "./account-query.ts";
import { type AccountRef, isSame, listCorrections, type RecordRef, takeBack } from "./corrections.ts";
import { LinkDialog } from "./link-dialog.tsx";

type Source = AccountPage["records"][number]["newest"][number];
type Member = AccountPage["account"]["sources"][number];

const ROWS_AT_A_TIME = 50;
const REASONS: Record<NonNullable<Member["reason"]>, string> = {
  source: "Linked by its source",
  operator: "Linked by a correction",
  "crm-id": "Linked by its CRM id",
  domain: "Linked by its domain",
  name: "Linked by its name",
};

function refOf({ connection, entity, recordId }: Source): RecordRef {
  return { connection, entity, id: recordId };
}

interface CorrectionsProps {
  corrections: Correction[];
  members: Member[];
  onDone: () => void;
}

/** The corrections that name the account, on either side. */
function Corrections({ corrections: all, members, onDone }: CorrectionsProps): JSX.Element | null {
  const isOwn = (ref: AccountRef): boolean => members.some((member) => isSame(member, ref));
  const corrections = all.filter(({ record, account }) => isOwn(account) || isOwn(record));
  /** A move is stored as two corrections of one record: this gives the account of the other. */
  const otherEnd = ({ record, linked }: Correction): AccountRef | undefined =>
    all.find(
      (one) =>
        isSame(one.record, record) &&
        one.record.entity === record.entity &&
        one.linked !== linked &&
        !isOwn(one.account),
    )?.account;
  const idOf = ({ connection, id }: AccountRef): string => `${connection}:${id}`;
  const others = corrections.flatMap((one) => (isOwn(one.account) ? otherEnd(one) : one.account) ?? []).map(idOf);
  // Until its name is known, an account goes by its id.
  const names = useLoad(JSON.stringify(others), () => accountNames([...new Set(others)])).data;
  function inWords(correction: Correction): JSX.Element {
    const { account, linked } = correction;
    const other = isOwn(account) ? otherEnd(correction) : account;
    const plainly = linked ? "Added to" : "Removed from";
    if (!other) return <>{plainly} this account</>;
    return (
      <>
        {other === account ? plainly : linked ? "Moved here from" : "Moved to"}{" "}
        <AccountLink id={idOf(other)}>{names?.get(idOf(other)) ?? idOf(other)}</AccountLink>
      </>
    );
  }
  const { busy, error, run } = useAction();
  if (corrections.length === 0) return null;
  return (
    <section class="card flush">
      <h2>Corrections</h2>
      <Problem>{error}</Problem>
      <Table
        label="Corrections"
        rows={corrections}
        keyOf={(one) => JSON.stringify(one)}
        columns={[
          [
            "Record",
            ({ record: { connection, entity, id } }) => (
              <SourceButton
                source={{ connection, entity, recordId: id, url: null }}
              >{`${connection} / ${entity}: ${id}`}</SourceButton>
            ),
            "wide",
          ],
          ["Correction", inWords],
          [
            "Action",
            ({ record }) => (
              <button
                type="button"
                aria-label={`Undo: ${record.id}`}
                aria-disabled={busy}
                onClick={() => run(() => takeBack(record).then(onDone))}
              >
                Undo
              </button>
            ),
          ],
        ]}
      />
    </section>
  );
}

interface Props {
  page: AccountPage;
  kind: string | undefined;
  reload: () => void;
}

export function LinkedRecords({ page: { account, records }, kind, reload }: Props): JSX.Element {
  const mayChange = useSession().may("manage");
  const [limit, setLimit] = useState(ROWS_AT_A_TIME);
  const [moved, setMoved] = useState<Source>();
  const corrections = useLoad("corrections", async () => (mayChange ? listCorrections() : []));
  const chosen = records.some((one) => one.kind === kind) ? records.filter((one) => one.kind === kind) : records;
  const rows = chosen.flatMap(({ kind: of, newest }) =>
    newest.map((source) => {
      const member = of === "account" ? account.sources.find((one) => isSame(one, refOf(source))) : undefined;
      return { source, member, time: source.date ? Date.parse(source.date) : null };
    }),
  );
  const total = chosen.reduce((sum, one) => sum + one.total, 0);
  function changed(): void {
    setMoved(undefined);
    corrections.reload();
    reload();
  }
  const columns: Column<(typeof rows)[number]>[] = [
    [
      "Record",
      ({ source, member }) => (
        <>
          <SourceButton source={source}>{source.title}</SourceButton>
          {member?.reason && (
            <small>{member === account.sources[0] ? "The leading record" : REASONS[member.reason]}</small>
          )}
        </>
      ),
      "wide",
      ({ source }) => source.title,
    ],
    ["Date", ({ time }) => (time === null ? "—" : formatDay(time)), "number", ({ time }) => time],
    ["Source", ({ source }) => source.connection, undefined, ({ source }) => source.connection],
  ];
  if (mayChange) {
    columns.push([
      "Link",
      ({ source }) => (
        <button
          type="button"
          class="link"
          aria-label={`Correct the link of ${source.title}`}
          onClick={() => setMoved(source)}
        >
          Correct
        </button>
      ),
    ]);
  }
  return (
    <>
      <div class="chips" role="group" aria-label="Kind of record">
        <button type="button" aria-pressed={chosen === records} onClick={() => setQuery({ kind: "" })}>
          All
        </button>
        {records.map((one) => (
          <button type="button" aria-pressed={one.kind === kind} onClick={() => setQuery({ kind: one.kind })}>
            {labelOf(one.kind === "usage" ? one.kind : `${one.kind}s`)} {groupDigits(one.total)}
          </button>
        ))}
      </div>
      <Problem retry={corrections.reload}>{corrections.error}</Problem>
      <Corrections corrections={corrections.data ?? []} members={account.sources} onDone={changed} />
      <div class="card flush">
        <Table
          label="Linked records"
          rows={rows.toSorted((one, other) => (other.time ?? -Infinity) - (one.time ?? -Infinity) || 0)}
          keyOf={({ source }) => JSON.stringify(refOf(source))}
          sort={{ column: 1, descending: true }}
          columns={columns}
          limit={limit}
        />
      </div>
      {rows.length > limit && (
        <button type="button" class="more" onClick={() => setLimit(limit + ROWS_AT_A_TIME)}>
          Show more
        </button>
      )}
      {total > rows.length && (
        <p class="soft">
          The newest {groupDigits(rows.length)} of {groupDigits(total)} records. A question in SQL can list the rest.
        </p>
      )}
      {moved && (
        <LinkDialog
          title={moved.title}
          record={refOf(moved)}
          from={account.sources
            .filter((one) => !rows.some(({ source, member }) => source === moved && member === one))
            .slice(0, 1)
            .map((one) => ({ ...one, name: account.name }))}
          onClose={() => setMoved(undefined)}
          onDone={changed}
        />
      )}
    </>
  );
}
