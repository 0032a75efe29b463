// Whether a test waits for the answer to a request that a server in its own process has got. No promise links the two.
import type { Host } from '../source/host';
import { packageAt, syntaxOf } from '../source/place';
import { nameOf } from '../syntax/names';
import { descendants, statementAround } from '../syntax/tree';
import { endOf } from './ends';
import type { Hang } from './hang';
import type { OpenRequest } from './wait';

const HTTP_WORDS = /http|fetch|request|response|undici|superagent|supertest|axios|^(req|res|got|ky|needle)$/i;

/** A wait for an answer begins before its request arrives, unless it is for the body of a `fetch`. */
export function mayWaitForAnswer({ pattern, ends: [end] }: Hang, request: OpenRequest, host: Host): boolean {
  if (!end || pattern !== 'unknown') return !end;
  const { need, places } = endOf(end, host);
  if (places.some(({ raw }) => raw.file.includes('undici'))) return true;
  return end.id < request.id && need !== 'timer' && need !== 'kept';
}

/** It is known by the package that made its promise, by words as in `http.get(url, done)`, or by the path in `api.get('/cart', done)`. */
export function isHttpClient({ site, ends: [end] }: Hang, { scope }: OpenRequest, host: Host): boolean {
  if (!site) return true;
  const makers = (end ? endOf(end, host).places : []).flatMap((place) =>
    place.owner === 'runtime' ? place.raw.file : (packageAt(place) ?? []),
  );
  const node = syntaxOf(site)?.node;
  const code = node ? descendants(statementAround(node)) : [];
  const words = code.map((part) => (part.type === 'Literal' ? String(part.value) : (nameOf(part) ?? '')));
  return [...makers, ...words].some((word) => HTTP_WORDS.test(word) || word === scope.request?.path);
}
