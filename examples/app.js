async function save(user) {
  await null;
  if (!user.id) throw new Error('user has no id');
}

async function main() {
  await save({ id: 1 });
  save({ name: 'Ada' });
  await save({ id: 2 });
}

main().catch(console.error);
