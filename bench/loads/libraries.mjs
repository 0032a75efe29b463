// Synchronous libraries that are made of small calls. Prints the processor time of one, in ms, after it has warmed up.
const rows = Array.from({ length: 100 }, (_, id) => ({ id, name: `row ${id}`, tags: ['a', 'b'], owner: { id } }));

const LOADS = {
  async lodash() {
    const { default: _ } = await import('lodash');
    return () => _.sortBy(Object.values(_.groupBy(_.cloneDeep(rows), 'owner.id')), 'length');
  },
  async vue() {
    const { computed, effect, reactive } = await import('@vue/reactivity');
    const state = reactive(rows);
    const total = computed(() => state.reduce((sum, row) => sum + row.owner.id, 0));
    effect(() => total.value);
    return () => state.slice(0, 5).forEach((row) => row.owner.id++);
  },
  async zod() {
    const { z } = await import('zod');
    const owner = z.object({ id: z.number().int() });
    const schema = z.array(z.object({ id: z.number(), name: z.string().min(1), tags: z.array(z.string()), owner }));
    return () => Array.from({ length: 10 }, () => schema.parse(rows));
  },
};

const step = await LOADS[process.argv[2]]();
function repeat(count) {
  const before = process.cpuUsage();
  for (let done = 0; done < count; done++) step();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}
repeat(1000);
console.log(Math.min(repeat(300), repeat(300), repeat(300)));
