// Samples that Attaché's own writers make. Nothing in them varies, so that a seed gives the same input again.

import avro from "avsc";
import { parquetWriteBuffer } from "hyparquet-writer";
import { emptyMetadata, stringifyExactly } from "../../../src/destinations/iceberg/metadata.ts";
import { exported } from "../../fixtures/connectors/exported.ts";

const DEALS = ["D1", "D2", "D1"].map((id, at) => ({
  _key: `crm/${id}`,
  _operation: at === 2 ? "delete" : "insert",
  id,
  account_id: "crm:A1",
  account_ids: '["crm:A1"]',
  account_name: "Acme",
  name: "=Pilot, too",
  status: "won",
  amount: "1200.5",
  currency: "USD",
  close_date: "2026-01-31",
  contact_roles: '["Bo Ek"]',
  created_at: "2026-01-02T03:04:05.000Z",
  margin: "0.25",
}));

export const EXPORTS = await Promise.all(
  ["csv", "jsonl", "parquet"].map(
    async (format): Promise<[string, Buffer]> => [
      `deals.${format}`,
      await exported(format, "deals", DEALS, { margin: "decimal" }),
    ],
  ),
);

const columnData = Object.entries({
  id: [1n, 2n, 3n],
  account: ["Acme", "Acme", null],
  name: ["Pilot", "Renewal", "Looms"],
  stage: ["Won", "Won", "Won"],
  amount: [1.5, null, 3],
  is_closed: [true, false, null],
  close_date: [new Date(0), null, new Date(1e12)],
}).map(([name, data]) => ({ name, data }));

export const PARQUET = (["UNCOMPRESSED", "SNAPPY"] as const).map((codec): [string, Buffer] => [
  "deals.parquet",
  Buffer.from(parquetWriteBuffer({ columnData, codec, rowGroupSize: 2, statistics: false })),
]);

/** Without compression, so that damage reaches the records. */
export function avroFile(schema: any, data: Buffer, count = 1): Buffer {
  const bytes = (type: any, value: unknown) => avro.Type.forSchema(type).toBuffer(value);
  const header = bytes({ type: "map", values: "string" }, { "avro.schema": JSON.stringify(schema) });
  const sync = Buffer.alloc(16);
  return Buffer.concat([Buffer.from("Obj\x01"), header, sync, bytes("long", count), bytes("bytes", data), sync]);
}

function avroOf(record: object): Buffer {
  const type = avro.Type.forValue(record);
  let records = 0;
  const schema = JSON.parse(JSON.stringify(type.schema()), (_key, one) =>
    one?.type === "record" ? { ...one, name: `r${records++}` } : one,
  );
  return avroFile(schema, type.toBuffer(record));
}

const SIZES = [1, 2].map((key) => ({ key, value: 30 }));
const FILE = { content: 0, file_path: "/t/a", file_format: "PARQUET", record_count: 2, file_size_in_bytes: 9 };
const METADATA = {
  ...emptyMetadata("/t"),
  "table-uuid": "0199c82c-c000-7000-8000-000000000000",
  schemas: [{ type: "struct", "schema-id": 0, fields: [{ id: 1, name: "_key", required: true, type: "string" }] }],
  "current-snapshot-id": 2,
  snapshots: [1, 2].map((id) => ({
    "snapshot-id": id,
    "parent-snapshot-id": id - 1,
    "sequence-number": id,
    "timestamp-ms": 1,
    "manifest-list": "/t/l",
    summary: { operation: "append" },
  })),
  refs: { main: { "snapshot-id": 2, type: "branch" } },
};

export const ICEBERG: [string, Buffer][] = [
  ["list.avro", avroOf({ manifest_path: "/t/m", partition_spec_id: 0, sequence_number: 1, added_snapshot_id: 2 })],
  [
    "manifest.avro",
    avroOf({ status: 1, data_file: { ...FILE, column_sizes: SIZES, value_counts: SIZES, split_offsets: [4, 8] } }),
  ],
  ["v1.metadata.json", Buffer.from(stringifyExactly(METADATA))],
];
