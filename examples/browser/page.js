async function loadProfile() {
  const response = await fetch('/profile');
  if (!response.ok) throw new Error(`no profile: HTTP ${response.status}`);
}

document.querySelector('#await').addEventListener('click', () => {
  loadProfile();
});

document.querySelector('#catch').addEventListener('click', () => {
  fetch('/').then((response) => response.text()).then((text) => JSON.parse(text));
});

document.querySelector('#listener').addEventListener('click', async () => {
  await crypto.subtle.digest('no-such-hash', new Uint8Array());
});
