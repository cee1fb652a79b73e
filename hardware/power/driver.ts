/** How far a server that is on has got. An empty one stays at `discovered`. */
export type Progress = 'starting' | 'discovered' | 'finished';

export interface PowerReading {
  /** `unknown` covers a server on its way from one to the other. */
  power: 'on' | 'off' | 'unknown';
  /** Absent when the BMC does not tell. */
  progress?: Progress;
  /** The BMC's own word for the progress, such as `InPost`. */
  postState?: string;
  /** Storage and network cards are still being listed. */
  isDiscovering?: boolean;
  /** Text that differs from one start to the next. */
  startMark?: string;
}

/** `shutdown` and `restart` ask the operating system. `cut`, `reset` and `cycle` do not. */
export type Order = 'on' | 'shutdown' | 'restart' | 'cut' | 'reset' | 'cycle';

/** One way to a server's power button. Modules use it through `PowerControl`. */
export interface PowerDriver {
  read(): Promise<PowerReading>;
  /** The orders that this BMC takes. Each sends one request, and resolves when the BMC has accepted it. */
  orders: Partial<Record<Order, () => Promise<unknown>>>;
}
