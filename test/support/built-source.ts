import { execFileSync } from 'node:child_process';
import { dirname, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const BUILT_MODULE = new RegExp(`${resolve(ROOT, 'build').replace(/\W/g, '\\$&')}\\b.*\\.js$`);

/** Runs before any test, so that none sees an old build, however Vitest was started. */
export function setup() {
  execFileSync('make', ['--silent', 'build'], { cwd: ROOT, stdio: 'inherit' });
}

/**
 * Turns an import of src/ into one of the same module in build/, which Node loads itself. Vitest's own loader makes a
 * getter call of every imported name, and the engine's inner loops are made of those.
 */
export const builtSource = {
  name: 'built-source',
  enforce: 'pre',
  resolveId(id, importer) {
    const path = importer && id.startsWith('.') ? relative(ROOT, resolve(dirname(importer), id)) : '';
    return /^src\b/.test(path) ? resolve(ROOT, path.replace(/^src(.*)\.ts$/, 'build$1.js')) : undefined;
  },
};
