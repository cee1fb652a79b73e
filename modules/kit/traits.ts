/** What the engine needs to know about a module besides its options. Each trait is off unless a schema sets it. */
export interface Traits extends ReportTraits {
  /** Writes to hardware: runs under the host's lock, and is allowed to finish when a run is interrupted. */
  hardware?: boolean;
  /** Reads or writes a server's hardware or disks, so it matters which machine it runs on. */
  touchesHardware?: boolean;
  /** It is sent the BMC's address and login. No other module is. In a `library/`, it is on unless turned off. */
  usesBmc?: boolean;
  /**
   * It can run on another machine with only the server's BMC, whose login it is then sent. That is implied for
   * a built-in module with `usesBmc`.
   */
  worksThroughBmc?: boolean;
  /** When it changes something, a BMC login that was refused earlier in the run may be tried again. */
  setsBmcLogins?: boolean;
  /** It never connects to a host, and the `ansible_facts` in its result are not a host's facts. */
  controllerOnly?: boolean;
  /** It hands the task to Ansible's module of the same name: always, or when one of these options is given. */
  needsAnsible?: true | readonly string[];
  /** Its result may be another machine's words, so it is not trusted even over a local connection. */
  quotesOthers?: boolean;
  /** It runs for the first host only, as if the task had `run_once`. */
  runsOnce?: boolean;
  /** It runs the operator's command: `a=b` in its free text is no option, and `changed_when: false` means it only reads. */
  runsCommand?: boolean;
  /** What it changes for later tasks: the variables that its arguments name, variables of any name, or the inventory. */
  defines?: 'named variables' | 'any variables' | 'inventory';
  /** It makes files on the controller, which a later task may read. */
  writesOnController?: boolean;
  /** It gathers the facts that a play's `environment` may refer to. */
  gathersFacts?: boolean;
  /** The scheduler carries it out, for all hosts at once. It has neither a body nor an action. */
  steersPlay?: boolean;
}

/** The traits that reporters see, on a task's events. */
export interface ReportTraits {
  /** How its result is printed: as a command's output, as the values that were asked for, or as pass or fail. */
  printsAs?: 'output' | 'values' | 'verdict';
  /** Its `changed` is no difference between a host and its standard, so `sstk drift` leaves it out. */
  ignoredByDrift?: boolean;
  /** Waiting is its purpose, so it is never reported as slow. */
  waitsOnPurpose?: boolean;
}
