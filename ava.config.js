// SSTK_SUITE picks a slower tier; the default is the everyday suite.
const slowSuites = ['package', 'peers', 'e2e', 'vm', 'boot'];
const suite = process.env.SSTK_SUITE;
// These run in the everyday suite too, on fewer generations of server.
const alsoIn = { e2e: ['tests/modules/hardware/generations.test.ts'] };

export default {
  extensions: { ts: 'module' },
  nodeArguments: ['--import=tsx'],
  workerThreads: false,
  timeout: suite === 'vm' || suite === 'boot' || process.env.SSTK_FUZZ_SECONDS ? '20m' : '5m',
  files: suite
    ? [`tests/${suite}/**/*.test.ts`, ...(alsoIn[suite] ?? [])]
    : ['tests/**/*.test.ts', ...slowSuites.map((name) => `!tests/${name}/**`)],
};
