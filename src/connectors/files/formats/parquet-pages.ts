// hyparquet ignores a page's checksum, and would read a damaged amount as another amount.
import { crc32 } from "node:zlib";
import type { AsyncBuffer, RowGroup } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { FileProblem } from "../limits.ts";

export async function checkPages(file: AsyncBuffer, { columns }: RowGroup): Promise<void> {
  for (const { meta_data: chunk } of columns) {
    if (!chunk) throw new Error("A column has no metadata.");
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const end = start + Number(chunk.total_compressed_size);
    if (!(start >= 0 && start <= end && end <= file.byteLength)) throw new Error("A column is outside the file.");
    const bytes = await file.slice(start, end);
    const reader = { view: new DataView(bytes), offset: 0 };
    let values = Number(chunk.num_values);
    while (reader.offset < bytes.byteLength - 1) {
      const {
        compressed_page_size: size,
        crc,
        data_page_header: older,
        data_page_header_v2: newer,
      } = parquetHeader(reader);
      if (!(size >= 0)) throw new Error("A page has no size.");
      // hyparquet makes room for as many values as a page says that it has.
      if (!((values -= (older ?? newer)?.num_values ?? 0) >= 0)) throw new Error("A page counts too many values.");
      if (crc !== undefined && crc32(new Uint8Array(bytes, reader.offset, size)) !== crc >>> 0)
        throw new FileProblem("it is damaged: a page does not match its checksum. Export it again");
      reader.offset += size;
    }
  }
}
