// Stands in for every runtime under Metro. React Native replaces `Promise`, and raises no event for a rejection.
console.warn('trace-dangling: React Native is not supported, so this app runs untraced.');

const nothing = (): undefined => undefined;

export { nothing as register, nothing as unregister, nothing as setLogger, nothing as originOf };
