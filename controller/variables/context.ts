import type { Dict, Value } from '../../common/data/value.ts';
import type { Inherited, Play } from '../playbook/model.ts';
import type { Host } from './host.ts';

/** The position in a run from which variables are looked up. Each absent field leaves out its variables. */
export interface VariableContext {
  /** The playbook's directory. */
  directory: string;
  host?: Host;
  play?: PlayView;
  inherited?: Inherited;
  /** The `vars` and loop variables of the includes that led here. */
  params?: Dict;
  /** The loop variables of the task. */
  loop?: Dict;
  /** The result so far, for `until` and `failed_when`. */
  result?: Dict;
}

/** What variables need of a running play. */
export interface PlayView {
  readonly play: Play;
  readonly name: string;
  readonly hosts: readonly Host[];
  readonly batch: readonly Host[];
  readonly answers: Dict;
  remaining(hosts: readonly Host[]): string[];
  variablesFromFiles(variables: VarsFileScope): Dict | undefined;
}

/** The variables that the name of a vars file is rendered with. */
export interface VarsFileScope {
  readonly context: VariableContext;
  renderBeforeFiles(name: Value, earlierFiles: Dict): Value;
}
