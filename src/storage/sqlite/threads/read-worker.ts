// A thread that runs scans. Each is one statement, so no read transaction outlasts it.
import type { SqlText } from "../../bulk-write.ts";
import { connect, withStatementCache } from "../sqlite-connection.ts";
import { isRaised } from "./flag.ts";
import { serve, threadData } from "./serve.ts";

const database = connect(threadData.file, () => isRaised(threadData.stop));
database.pragma("query_only = on");
const statements = withStatementCache(database);

serve(database, ({ sql, parameters }: SqlText) => statements.prepare(sql).all(parameters));
