import { fileDestination } from "./file-destination.ts";
import { encodeParquet } from "./parquet-encoder.ts";

export default fileDestination("parquet", encodeParquet);
