// Stream a solve of a SolveRequest in JSON, then check the answer without trusting the server.
//
//     npm run solve -- [--server HOST:PORT] [--tls] [--ca FILE] [--cert FILE --key FILE]
//                      [--token-file FILE] ../request.json
//
// The exit status is 0 for a checked plan, 1 without one, 2 for bad input and 3 if the call fails.

import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { fromJsonString } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { type District, type Result, SolveRequestSchema } from "redistrict-client";
import { connect } from "redistrict-client/node";
import { Refuted, checkPlan, checkShortage } from "./check.js";
import { decimal } from "./decimal.js";

async function main(): Promise<number> {
  const { client, request } = readArguments();
  let result: Result | undefined;
  // Read to the end. The server counts a call that is left early as cancelled.
  for await (const { event } of client.solve(request)) {
    if (event.case === "progress") {
      const percent = (100 * event.value.fraction).toFixed(0).padStart(3);
      console.error(`${percent}% ${event.value.message}`);
    } else if (event.case === "result") {
      result = event.value;
    }
  }
  if (!result) throw new ConnectError("the stream ended without a result", Code.Internal);
  return report(request.district!, result);
}

/** Print only what has been checked here. */
function report(district: District, result: Result): number {
  if (result.shortage) {
    console.log(
      `Checked: no plan exists. Seats short: ${checkShortage(district, result.shortage)}`,
    );
    return 1;
  }
  if (!result.plan) {
    console.log(`Not checked: ${JSON.stringify(result.summary)}`);
    return 1;
  }
  const { t, extraSeats, groups } = checkPlan(district, result);
  console.log(`Checked: each student is placed once and within reach. Extra seats: ${extraSeats}`);
  for (const { group, utility, worst, best } of groups) {
    const range = `between ${decimal(worst)} and ${decimal(best)}`;
    console.log(`${JSON.stringify(group)}: utility ${decimal(utility)}, ${range}`);
  }
  console.log(`t = ${t}`);
  return 0;
}

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      server: { type: "string", default: "127.0.0.1:50051" },
      tls: { type: "boolean" },
      ca: { type: "string" },
      cert: { type: "string" },
      key: { type: "string" },
      "token-file": { type: "string" },
    },
  });
  if (positionals.length !== 1) throw new TypeError("give one SolveRequest in JSON");
  const read = (path?: string) => (path === undefined ? undefined : readFileSync(path, "utf8"));
  const [ca, cert, key] = [values.ca, values.cert, values.key].map(read);
  const client = connect(values.server, {
    tls: values.tls || ca || cert || key ? { ca, cert, key } : undefined,
    token: read(values["token-file"])?.trim(),
  });
  return { client, request: fromJsonString(SolveRequestSchema, read(positionals[0])!) };
}

function explain(error: Error): number {
  if (error instanceof Refuted) {
    console.error(`Refuted: ${error.message}`);
    return 1;
  }
  console.error(error.message);
  return error instanceof ConnectError && error.code !== Code.InvalidArgument ? 3 : 2;
}

process.exitCode = await main().catch(explain);
