// Joins the compiler's modules (build/) into the few files that ship (dist/). Node takes about a millisecond to load each
// module, in every command and every worker, and V8 folds no constant that crosses from one module to another.

/** What users run, and then what the benchmark, the tools and the tests reach past the public interface. */
const ENTRIES = [
  'index',
  'cli/main',
  'engine/engine',
  'messages/manual',
  'muf/muf',
  'record/code-page',
  'record/copybook/parse',
  'utility/operations',
];

/** A chunk is the named modules with all that they need. */
function bundle(entries, folder, chunks) {
  const built = (name) => `build/${name}.js`;
  return {
    input: Object.fromEntries(entries.map((name) => [name, built(name)])),
    external: (id, importer) => importer !== undefined && !/^[./]/.test(id),
    preserveEntrySignatures: 'strict',
    treeshake: false,
    output: {
      dir: 'dist',
      chunkFileNames: `${folder}/[name].js`,
      manualChunks: Object.fromEntries(Object.entries(chunks).map(([chunk, names]) => [chunk, names.map(built)])),
      hoistTransitiveImports: false,
      minifyInternalExports: false,
      generatedCode: 'es2015',
    },
    onwarn(warning, warn) {
      if (warning.code !== 'CIRCULAR_DEPENDENCY') warn(warning);
    },
  };
}

export default [
  // `raat --help` loads none of the library.
  bundle(ENTRIES, 'chunks', { package: ['io/package'], library: ['library/open'] }),
  // A worker shares no object with the engine's thread, so it has a copy of its own, in which a load needs no SQL.
  bundle(['utility/worker'], 'utility/jobs', { load: ['utility/load/load-job', 'utility/import/plan-job'] }),
];
