// Shows a page's reports in the terminal of webpack's or Rspack's dev server.
import { render } from '../../../src/report/deliver/text';
import { notePage, receiveReport, REPORT_PATH } from '../dev-reports';
import type { Compiler, Middleware } from './types';

/** Gives the path that pages send their reports to. Gives nothing when no dev server is running. */
export function takeReports({ options }: Compiler): string | undefined {
  if (!(process.env.WEBPACK_SERVE || process.env.RSPACK_SERVE) || options.devServer === false) return;
  const path = `/${REPORT_PATH}`;
  const ours: Middleware = {
    name: 'trace-dangling',
    middleware(request, response, next) {
      if (request.url === path) return receiveReport(request, response, (report) => console.error(render(report)));
      if (/\.m?js(\?|$)/.test(request.url ?? '')) notePage(request);
      next();
    },
  };
  const devServer = (options.devServer ||= {});
  const { setupMiddlewares = (given) => given } = devServer;
  devServer.setupMiddlewares = (given, server) => {
    // The server's checks of the host and the origin come before this place, and its proxies after it.
    const at = given.findIndex(({ name }) => name?.endsWith('dev-middleware'));
    return setupMiddlewares(given.toSpliced(at < 0 ? given.length : at, 0, ours), server);
  };
  return path;
}
