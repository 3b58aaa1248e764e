import { defineConfig } from 'vitest/config';
import { BUILT_MODULE, builtSource } from './test/support/built-source.ts';
import { SkipReporter } from './test/support/skip-reporter.ts';

/** Only Vitest's own loader can replace a module. */
const MOCKING = ['test/muf/operation.test.ts'];
/** These replace prototypes, or depend on how V8 has optimised the code, so each gets a process of its own. */
const ALONE = ['test/engine/crash.test.ts', 'test/library/byte-path.test.ts', 'test/io/bytes.test.ts'];

export default defineConfig({
  test: {
    // By default one core is left free, which on a machine with two doubles the time.
    maxWorkers: '100%',
    reporters: [new SkipReporter(), 'default'],
    globalSetup: 'test/support/built-source.ts',
    setupFiles: ['test/support/seed.ts'],
    server: { deps: { external: [BUILT_MODULE] } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'mocking', include: MOCKING } },
      { extends: true, plugins: [builtSource], test: { name: 'alone', include: ALONE } },
      // The rest share their processes, which spares each file the loading and warming of the engine.
      {
        extends: true,
        plugins: [builtSource],
        test: { name: 'shared', include: ['test/**/*.test.ts'], exclude: [...MOCKING, ...ALONE], isolate: false },
      },
    ],
  },
});
