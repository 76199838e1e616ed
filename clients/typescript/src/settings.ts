/** The largest request or response. */
export const MAX_MESSAGE_BYTES = 512 * 2 ** 20;

/** How often a quiet call is pinged, so that proxies keep it open. */
export const KEEPALIVE_SECONDS = 30;

/** How long a ping waits for its answer. */
export const KEEPALIVE_TIMEOUT_SECONDS = 20;
