/** How Node builds and starts the single executable. */
export const SEA_CONFIG = {
  main: 'payload.cjs',
  output: 'blob',
  disableExperimentalSEAWarning: true,
  useCodeCache: true,
  // A host's NODE_OPTIONS and OpenSSL configuration are meant for its own programs.
  execArgvExtension: 'none',
  // Under any V8 flag Node compiles its built-in modules again, which adds a sixth to the CPU time of a start.
  // Without these flags, gathering facts alone takes 8 MB more memory.
  execArgv: [
    '--no-warnings',
    '--disable-sigusr1',
    '--expose-gc',
    '--single-threaded-gc',
    // The payload mostly waits. The machine-code compilers would add 10 MB to what is resident.
    '--no-turbofan',
    '--no-maglev',
    '--no-sparkplug',
    '--openssl-config=/dev/null',
    '--max-semi-space-size=1',
    '--v8-pool-size=1',
  ],
};
