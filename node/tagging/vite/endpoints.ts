// The two addresses that the plugin adds to the dev server.
import { isIP } from 'node:net';
import type { Options } from '../../../src/report/options';
import { notePage, receiveReport, REPORT_PATH } from '../dev-reports';
import { show, type Display } from './overlay';
import { CLASSIC_RUNTIME_PATH, classicRuntime } from './runtime-module';
import type { Middleware, ResolvedConfig } from './types';

/** How a page's modules ask for the runtime. A framework may serve its pages without the classic one. */
const RUNTIME_REQUEST = '__x00__trace-dangling:runtime';

export function endpoints(display: Display, options: Options): Middleware {
  const { config } = display.server;
  return (request, response, next) => {
    // A proxy or a framework may or may not have taken the base path off.
    const asksFor = (path: string) => request.url?.endsWith(`/${path}`);
    if (options.floating && asksFor(RUNTIME_REQUEST)) notePage(request);
    if (!asksFor(REPORT_PATH) && !asksFor(CLASSIC_RUNTIME_PATH)) return next();
    if (!isAllowedHost(request.headers.host, config)) return void response.writeHead(403).end();
    if (asksFor(REPORT_PATH)) return receiveReport(request, response, (report) => show(display, report));
    if (options.floating) notePage(request);
    response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8' });
    response.end(classicRuntime(options, config.base));
  };
}

/** Vite's rule for `allowedHosts`, which guards against DNS rebinding. Before Vite 7, plugins run ahead of its check. */
function isAllowedHost(header = '', { server, additionalAllowedHosts = [] }: ResolvedConfig): boolean {
  if (server.allowedHosts === true || server.https) return true;
  const host = header.replace(/:\d+$/, '').replace(/^\[|]$/g, '');
  const allowed = ['.localhost', ...(server.allowedHosts ?? []), ...additionalAllowedHosts];
  return isIP(host) > 0 || allowed.some((one) => (one.startsWith('.') ? `.${host}`.endsWith(one) : host === one));
}
