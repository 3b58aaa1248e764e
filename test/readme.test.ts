import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { HAS_SHELL, workplace } from './support/cli.ts';

const read = (page) => readFileSync(page, 'utf8');
const pagesIn = (folder) => readdirSync(folder).flatMap((name) => (name.endsWith('.md') ? `${folder}/${name}` : []));
const trimLines = (text) => text.replace(/[ \r]+$/gm, '');

/**
 * Follows a page as its reader would, but for the blocks that build and install. A `text` block is lines that the block
 * before it prints, in that order. A program that names itself in a comment is saved, and any other is run.
 */
async function follow(page) {
  const { folder, shell, write, startMuf } = workplace();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/raat'));
  symlinkSync(resolve('examples'), join(folder, 'examples'));
  let output = '';
  const run = async (script) => {
    const { code, stdout } = await shell(`set -e; exec 2>&1; node() { "$NODE" "$@"; }\n${script}`);
    expect(code, `${script}${stdout}`).toBe(0);
    output = trimLines(stdout);
  };
  for (const [, language, text] of read(page).matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (language === 'text') {
      const lines = text.trimEnd().split('\n');
      expect(
        output.split('\n').filter((line) => lines.includes(line)),
        output,
      ).toEqual(lines);
    } else if (language === 'sh') {
      if (text === 'raat muf\n') await startMuf();
      else if (!text.startsWith('make ')) await run(text);
    } else {
      const [, name] = /^\/\/ (\S+)\n/.exec(text) ?? [];
      write(name ?? 'example.mjs', text);
      if (!name) await run('node example.mjs');
    }
  }
  return output;
}

it.skipIf(!HAS_SHELL)("runs the README's examples as they are written", async () => {
  expect(await follow('README.md')).toMatch(/'ACCT-ID': 11,.*'ACCT-CURR-BAL': '10.00'/s);
});

it.skipIf(!HAS_SHELL)('runs the getting-started page from top to bottom', async () => {
  expect(await follow('docs/getting-started.md')).toContain('NO RECORD FOUND');
});

it("links every page of the manual from the README's table", () => {
  expect(pagesIn('docs').filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});

it('has no link to a file or a heading that is missing', () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', ...pagesIn('docs'), ...pagesIn('native-formats')].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
