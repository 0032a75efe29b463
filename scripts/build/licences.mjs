// The notices for the libraries that are bundled.
import { readdirSync, readFileSync } from 'node:fs';

const PACKAGE_FOLDER = /^\0?(.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+)/;
const FILE = 'THIRD-PARTY-LICENSES.txt';

const bundled = new Map();

/** Reads the libraries in a chunk, and remembers them for the file of licences. */
function librariesIn({ modules }, allowed) {
  const used = Object.keys(modules).filter((id) => modules[id].renderedLength > 0);
  const folders = new Set(used.flatMap((id) => PACKAGE_FOLDER.exec(id)?.[1] ?? []));
  return [...folders].map((folder) => {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    if (!allowed.includes(license))
      throw new Error(`${name} is under ${license}, which its notice does not allow for.`);
    const file = readdirSync(folder).find((one) => /^licen[cs]e/i.test(one));
    bundled.set(name, file ? readFileSync(`${folder}/${file}`, 'utf8').trim() : `${license} License`);
    return name;
  });
}

/** Each bundle writes the file again, with the libraries of all the bundles so far. */
export const licenceFile = {
  name: 'licence-file',
  async writeBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) if (chunk.modules) librariesIn(chunk, ['MIT', 'ISC']);
    const sections = [...bundled].sort().map(([name, text]) => `# ${name}\n\n${text}\n`);
    await this.fs.writeFile(`dist/${FILE}`, sections.join('\n'));
  },
};

/** A script from a CDN travels without the package, so it says what is in it. */
export function licenceBanner(chunk) {
  const names = librariesIn(chunk, ['MIT']).sort().join(', ');
  const others = names && ` It includes ${names} under the same licence: see dist/${FILE} in the package.`;
  return `/*! trace-dangling, (c) its contributors, MIT licence.${others} */`;
}
