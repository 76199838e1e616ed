"""Connect's own client against the HTTP port, in each of its protocols."""

from google.protobuf.json_format import MessageToDict

from redistrict_api import Client
from tests.support.clients import run_module, small_request
from tests.support.server import shared_server

PROGRAM = """
import { readFileSync } from "node:fs";
import { fromJson } from "@bufbuild/protobuf";
import { createClient } from "@connectrpc/connect";
import * as node from "@connectrpc/connect-node";
import { BadRequestSchema, RedistrictService, SolveRequestSchema } from "redistrict-client";

const [baseUrl, given] = JSON.parse(readFileSync(0, "utf8"));
const request = fromJson(SolveRequestSchema, given);
const answers = [];
for (const transport of [node.createConnectTransport, node.createGrpcWebTransport]) {
  for (const useBinaryFormat of [true, false]) {
    const gzip = { sendCompression: node.compressionGzip, compressMinBytes: 1 };
    const options = { baseUrl, httpVersion: "1.1", useBinaryFormat, ...(!useBinaryFormat && gzip) };
    const client = createClient(RedistrictService, transport(options));
    let result;
    for await (const { event } of client.solve(request)) result = event.value;
    const { verdict } = await client.verify({ district: request.district, plan: result.plan });
    const error = await client.verify({ district: {} }).catch((failure) => failure);
    const [{ field }] = error.findDetails(BadRequestSchema)[0].fieldViolations;
    answers.push([result.summary, verdict.valid, error.code, field]);
  }
}
console.log(JSON.stringify(answers));
"""


def test_each_protocol_streams_answers_and_fails_as_grpc_does():
    server, request = shared_server(), small_request()
    with Client(server.address) as client:
        summary = client.solve(request.district, request.options).summary
    answers = run_module(PROGRAM, given=[f"http://{server.http_address}", MessageToDict(request)])
    assert answers == [[summary, True, 3, "district.units"]] * 4
