// One Promise.all of 250,000. Prints the most memory that the process took.
const load = async (id) => id + (await new Promise((resolve) => setImmediate(resolve, 1)));

Promise.all(Array.from({ length: 250_000 }, (_, id) => load(id))).then(
  () => console.log(process.resourceUsage().maxRSS),
  console.error,
);
