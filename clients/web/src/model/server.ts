// The connection to the server, and what to tell the user when a call fails.

import { Code, ConnectError } from "@connectrpc/connect";
import { computed, signal } from "@preact/signals";
import { BadRequestSchema } from "redistrict-client";
import { connect } from "redistrict-client/web";

export const token = signal(sessionStorage.getItem("token") ?? "");
export const client = computed(() => connect(location.origin, { token: token.value, retries: 1 }));

/** The latest failure of something that the user asked for, until it is dismissed. */
export const problem = signal("");
/** Set while the server refuses the token. */
export const needsToken = signal(false);

export function setToken(given: string): void {
  sessionStorage.setItem("token", given);
  token.value = given;
  needsToken.value = false;
}

/** Whether the same call may well succeed later, as after a restart of the server. */
export function isPassing(failure: unknown): boolean {
  const { code } = ConnectError.from(failure);
  return code !== Code.InvalidArgument && code !== Code.NotFound;
}

/** What went wrong and what to do next. The server's own messages end in their remedy. */
export function explained(failure: unknown): string {
  if (!(failure instanceof ConnectError)) return sentence(String((failure as Error).message));
  if (failure.code === Code.Unauthenticated) {
    needsToken.value = true;
    return "The server does not accept the token. Enter another.";
  }
  if (!failure.metadata.has("grpc-status")) {
    return "The server does not answer. Check that it is running, or run `redistrict open` again.";
  }
  const fields = failure.findDetails(BadRequestSchema).flatMap((it) => it.fieldViolations);
  const lines = fields.length ? fields.map((it) => it.description) : [failure.rawMessage];
  if (failure.code === Code.NotFound) lines.push("Reload the page to see what is there now");
  if (failure.code === Code.Internal) {
    lines.push(`The request id is ${failure.metadata.get("x-request-id")}`);
  }
  return lines.map(sentence).join("\n");
}

function sentence(text: string): string {
  const startsWithWord = /^[a-z]+ /.test(text);
  const begun = startsWithWord ? text[0]!.toUpperCase() + text.slice(1) : text;
  return /[.?]$/.test(begun) ? begun : `${begun}.`;
}

/** Do something for the user. If it fails, say what could not be done, and why. */
export async function attempt<T>(what: string, action: () => Promise<T>): Promise<T | undefined> {
  problem.value = "";
  try {
    return await action();
  } catch (failure) {
    problem.value = `Could not ${what}. ${explained(failure)}`;
    return undefined;
  }
}

/** Every entry of a list, whose pages `fetch` gives by their tokens. */
export async function everyPage<Page extends { nextPageToken: string }, Entry>(
  fetch: (pageToken: string) => Promise<Page>,
  entries: (page: Page) => Entry[],
): Promise<Entry[]> {
  const found: Entry[] = [];
  for (let page = await fetch(""); ; page = await fetch(page.nextPageToken)) {
    found.push(...entries(page));
    if (!page.nextPageToken) return found;
  }
}

/** A file that the user chose, as a request holds it. */
export async function uploaded(file: File): Promise<{ name: string; content: Uint8Array }> {
  return { name: file.name, content: new Uint8Array(await file.arrayBuffer()) };
}

/** The last part of a stored name. */
export const idOf = (name: string) => name.slice(name.lastIndexOf("/") + 1);
