// Requests to /api/v1.

/** @typedef {Record<string, string | number | string[] | undefined>} Params */

export class ApiError extends Error {
  /** @param {number} status 0 when no answer came @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path @param {Params} params */
export function withQuery(path, params) {
  const query = new URLSearchParams();
  for (const [name, values] of Object.entries(params)) {
    for (const value of [values].flat()) if (value !== undefined && value !== '') query.append(name, String(value));
  }
  const text = query.toString().replaceAll('%3A', ':');
  return text ? `${path}?${text}` : path;
}

/** @param {string} route @param {Params} [params] */
export const apiURL = (route, params = {}) => withQuery(`/api/v1/${route}`, params);

/**
 * Fails only with an ApiError.
 * @param {string} url
 * @param {number} patience in milliseconds
 * @param {AbortController} [request]
 * @returns {Promise<any>}
 */
export async function get(url, patience, request = new AbortController()) {
  const timer = setTimeout(() => request.abort(), patience);
  try {
    const response = await fetch(url, {signal: request.signal, headers: {Accept: 'application/json'}});
    if (response.ok) return await response.json();
    const body = await response.json().catch(() => ({}));
    throw new ApiError(response.status, body.error ?? `the server answered ${response.status}`);
  } catch (error) {
    throw error instanceof ApiError ? error : new ApiError(0, 'no answer from the server');
  } finally {
    clearTimeout(timer);
  }
}
