import { type Client, createClient } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import { bearer } from "./bearer.js";
import { RedistrictService } from "./gen/redistrict_api/v1/service_pb.js";

export interface ConnectOptions {
  /** Sent with every call as a bearer token. Whoever can load the page can read it. */
  token?: string;
}

/** A gRPC-Web client of the proxy at this URL. The browser sees to TLS and the connection. */
export function connect(
  url: string,
  { token }: ConnectOptions = {},
): Client<typeof RedistrictService> {
  const transport = createGrpcWebTransport({ baseUrl: url, interceptors: bearer(token) });
  return createClient(RedistrictService, transport);
}
