// Avro container files. avsc codes the records. Its own container would drop the field ids and Iceberg's header keys.
import { randomBytes } from "node:crypto";
import zlib from "node:zlib";
import avro from "avsc";
import { snappyUncompress } from "hyparquet";
import type { Long } from "./metadata.ts";

const MAGIC = Buffer.from("Obj\x01", "latin1");
const MAX_DATA_BYTES = 256 * 2 ** 20;
const MAX_TYPES_KEPT = 16;

const long = avro.types.LongType.__with({
  fromBuffer(bytes: Buffer): Long {
    const value = bytes.readBigInt64LE();
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  },
  toBuffer(value: Long): Buffer {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(BigInt(value));
    return bytes;
  },
  fromJSON: Number,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === "bigint" || Number.isSafeInteger(value),
  compare: (left: Long, right: Long) => Number(left > right) - Number(left < right),
});

interface Readable {
  _read(tap: unknown): unknown;
}

/** How many more items the bytes that are being decoded can hold, at one byte each. */
let room = 0;

function takeRoom(): void {
  if (--room < 0) throw new Error("it counts more items than it holds");
}

/** avsc believes the count of a list or a map, and would read on past the data's end until memory ran out. */
function counted(schema: unknown, options: object): avro.Type | undefined {
  const { type } = Object(schema) as { type?: unknown };
  if (type !== "array" && type !== "map") return undefined;
  const [Base, inner] = type === "array" ? [avro.types.ArrayType, "itemsType"] : [avro.types.MapType, "valuesType"];
  class Counted extends (Base as unknown as new (schema: unknown, options: object) => Readable) {
    override _read(tap: unknown): unknown {
      const items = Reflect.get(this, inner) as Readable;
      const _read = (): unknown => {
        takeRoom();
        return items._read(tap);
      };
      return super._read.call({ [inner]: { _read } }, tap);
    }
  }
  return new Counted(schema, options) as unknown as avro.Type;
}

const SYNC = { name: "sync", type: { type: "fixed", name: "Sync", size: 16 } } as const;
const HEADER = avro.Type.forSchema(
  { type: "record", name: "Header", fields: [{ name: "meta", type: { type: "map", values: "bytes" } }, SYNC] },
  { typeHook: counted },
);
const BLOCK = avro.Type.forSchema({
  type: "record",
  name: "Block",
  fields: [{ name: "count", type: "long" }, { name: "data", type: "bytes" }, SYNC],
});

const types = new Map<string, avro.Type>();

function compiled(schema: string): avro.Type {
  try {
    return avro.Type.forSchema(JSON.parse(schema) as avro.Schema, {
      registry: { long },
      wrapUnions: "never",
      typeHook: counted,
    });
  } catch (error) {
    throw new Error("its schema is not valid", { cause: error });
  }
}

function typeOf(schema: string): avro.Type {
  const type = types.get(schema) ?? compiled(schema);
  if (types.size >= MAX_TYPES_KEPT) types.clear();
  types.set(schema, type);
  return type;
}

function unsnappy(block: Buffer): Buffer {
  let length = 0;
  for (let at = 0; at === 0 || block.readUInt8(at - 1) > 0x7f; at++)
    length += (block.readUInt8(at) & 0x7f) * 2 ** (7 * at);
  if (length > MAX_DATA_BYTES) throw new Error("a block is too large");
  const data = Buffer.alloc(length);
  snappyUncompress(block.subarray(0, -4), data);
  if (zlib.crc32(data) !== block.readUInt32BE(block.length - 4)) throw new Error("a block's checksum is wrong");
  return data;
}

function decompressed(codec: string, block: Buffer): Buffer {
  if (codec === "null") return block;
  if (codec === "deflate") return zlib.inflateRawSync(block, { maxOutputLength: MAX_DATA_BYTES });
  if (codec === "zstandard") return zlib.zstdDecompressSync(block, { maxOutputLength: MAX_DATA_BYTES });
  if (codec === "snappy") return unsnappy(block);
  throw new Error(`its codec ${codec} is not supported`);
}

function cursor(bytes: Buffer, offset = 0): { next(type: avro.Type): unknown; isDone(): boolean } {
  let ownRoom = bytes.length;
  return {
    next(type) {
      room = ownRoom;
      takeRoom();
      const read = type.decode(bytes, offset);
      if (read.offset < 0) throw new Error("it is cut short");
      if (!(read.offset >= offset)) throw new Error("a length in it is negative");
      [offset, ownRoom] = [read.offset, room];
      return read.value as unknown;
    },
    isDone: () => offset >= bytes.length,
  };
}

export function decodeAvro(file: Uint8Array): unknown[] {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  if (!bytes.subarray(0, 4).equals(MAGIC)) throw new Error("it is not Avro");
  const blocks = cursor(bytes, 4);
  const { meta, sync } = blocks.next(HEADER) as { meta: Record<string, Buffer>; sync: Buffer };
  const type = typeOf(String(meta["avro.schema"]));
  const records: unknown[] = [];
  let size = 0;
  while (!blocks.isDone()) {
    const block = blocks.next(BLOCK) as { count: number; data: Buffer; sync: Buffer };
    if (!block.sync.equals(sync)) throw new Error("a block is damaged");
    const plain = decompressed(String(meta["avro.codec"] ?? "null"), block.data);
    if ((size += plain.length) > MAX_DATA_BYTES) throw new Error("it is too large");
    const data = cursor(plain);
    for (let index = 0; index < block.count; index++) records.push(data.next(type));
  }
  return records;
}

export function encodeAvro(schema: object, records: object[], header: Record<string, string>): Buffer {
  const [text, sync] = [JSON.stringify(schema), randomBytes(16)];
  const pairs = Object.entries({ ...header, "avro.schema": text, "avro.codec": "deflate" });
  const meta = Object.fromEntries(pairs.map(([key, value]) => [key, Buffer.from(value)]));
  const type = typeOf(text);
  const data = zlib.deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))));
  const blocks = records.length > 0 ? [BLOCK.toBuffer({ count: records.length, data, sync })] : [];
  return Buffer.concat([MAGIC, HEADER.toBuffer({ meta, sync }), ...blocks]);
}
