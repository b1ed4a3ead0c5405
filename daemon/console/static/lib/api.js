// Calling the station. A refusal is an ApiError, whose message is written for the operator.

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status; // 0 if the station did not answer
  }
}

/** An address with a query. Empty values are left out. */
export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function call(method, path, { body, signal } = {}) {
  const json = body !== undefined && !(body instanceof Blob);
  const headers = json ? { "Content-Type": "application/json" } : {};
  let response, answer;
  try {
    response = await fetch(path, { method, headers, signal, body: json ? JSON.stringify(body) : body });
    answer = await response.json();
  } catch {
    throw new ApiError("The station did not answer. See the records before you try again.", 0);
  }
  if (!response.ok) throw new ApiError(answer.error, response.status);
  return answer;
}

export const get = (path, query, signal) => call("GET", address(path, query), { signal });
export const post = (path, body = {}) => call("POST", path, { body });

/** Send the daemon a command of this kind. Gives the `events` and `decisions` that it recorded. */
export const command = (kind, fields) => post(`/api/commands/${kind}`, fields);
