export interface DriveFilter {
  interface?: string;
  ssd?: boolean;
  minBytes?: number;
  maxBytes?: number;
}

export interface DriveRule extends DriveFilter {
  /** Without it, every free drive. */
  count?: number;
  pick?: 'smallest' | 'largest';
}
