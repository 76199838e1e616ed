import type { Interceptor } from "@connectrpc/connect";

/** The interceptors that send a token, if there is one, with every call. */
export function bearer(token: string | undefined): Interceptor[] {
  if (!token) return [];
  return [
    (next) => (request) => {
      request.header.set("authorization", `Bearer ${token}`);
      return next(request);
    },
  ];
}
