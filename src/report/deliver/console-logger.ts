import type { Logger } from '../report';

const PRINTING_METHODS = ['log', 'info', 'warn', 'error', 'debug', 'trace'];

/** A console method would print the report object too, so it gets the message alone. */
export function adaptToConsole(logger: Logger | undefined, console: object): Logger | undefined {
  if (typeof logger !== 'function') return logger;
  const isBound = (method: string) => logger.name === `bound ${method}` && logger.length === 0;
  const isConsole = PRINTING_METHODS.some((method) => logger === Reflect.get(console, method) || isBound(method));
  return isConsole ? (message) => Reflect.apply(logger, console, [message]) : logger;
}
