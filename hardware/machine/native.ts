/** What the C addon does for us. A failed call throws an error whose `code` is the errno name. */
export interface NativeAddon {
  /** An ioctl whose argument is a number, or a buffer that the kernel may fill. */
  ioctl(descriptor: number, request: number, argument: number | Uint8Array): number;
  /** One exchange with the local BMC on an open `/dev/ipmi0`. The reply starts with the completion code. */
  ipmiRequest(descriptor: number, netfn: number, command: number, data: Uint8Array, timeoutMs: number): Promise<Buffer>;
  readPort(port: number): number;
  writePort(port: number, value: number): void;
  /** flock(2), exclusive and without waiting. False when another process holds the lock. */
  tryLock(descriptor: number): boolean;
  sync(): void;
  /** reboot(2): at once, without stopping services. */
  reboot(how: 'restart' | 'poweroff'): void;
  /**
   * Starts a program in its own session and returns its process ID. Each word of `argv` and `env` ends in a zero byte.
   * `listener` gets output with stream 1 or 2, and last of all the exit status with stream 0. Use `Machine.run`.
   * `files` is empty, or holds 32-bit descriptors: three that take the place of the pipes, and a journal or -1. The
   * new process adds a line to the journal before the program starts: its ID, and hundredths of a second since boot.
   */
  spawn(
    path: string,
    argv: Uint8Array,
    env: Uint8Array,
    cwd: string,
    input: Uint8Array,
    files: Uint8Array,
    listener: (stream: 0 | 1 | 2, value: Buffer | number) => void,
  ): number;
}
