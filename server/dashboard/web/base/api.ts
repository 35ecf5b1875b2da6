// Calls to navd. Addresses are relative, so the dashboard also works below a proxy's path.

const TOKEN_KEY = "navd-token";
const TIMEOUT_MS = 8000;

/** navd answered, and said no. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The token lasts as long as the tab, and is never part of an address. */
export const token = {
  get: (): string | null => sessionStorage.getItem(TOKEN_KEY),
  set: (value: string): void => {
    sessionStorage.setItem(TOKEN_KEY, value);
  },
  forget: (): void => {
    sessionStorage.removeItem(TOKEN_KEY);
  },
};

async function call<Answer>(path: string, body?: object): Promise<Answer> {
  const headers = new Headers(body && { "Content-Type": "application/json" });
  const bearer = token.get();
  if (bearer !== null) headers.set("Authorization", `Bearer ${bearer}`);
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers,
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok) throw new Refusal(response.status, (await response.text()).trim().slice(0, 300));
  return (await response.json()) as Answer;
}

export function get<Answer>(path: string, query: Record<string, string> = {}): Promise<Answer> {
  return call(`${path}?${new URLSearchParams(query).toString()}`);
}

/** Resolves to why the command failed, or to nothing. */
export async function command(path: string, request: object): Promise<string | undefined> {
  try {
    await call(path, request);
    return undefined;
  } catch (error) {
    return error instanceof Refusal ? error.message : "navd didn't answer, so this may or may not have been done.";
  }
}
