import { printProblems } from '../../kit/classic/print-problems.ts';
import type { ClassicTool } from '../../kit/classic/tool.ts';
import { asksForHelp, discoveryFiles } from '../../kit/discovery/command-line.ts';

const USAGE = `Usage: ifhw HPDISCOVERY.XML ALLBOARDS.XML EXPRESSION...
  Terms:     PCI:text  HWQ:name  text  number
  Operators: eq neq gt lt gte lte  not  and  or  ( )
Give - for ALLBOARDS.XML if you have none.
Exit status: 0 true, 1 false, 2 bad expression or argument.`;

export const tool: ClassicTool = async (argv, context) => {
  const [src = '', allboards = '', ...expression] = argv;
  if (expression.length === 0) {
    (asksForHelp(argv) ? context.print : context.printError)(USAGE);
    return asksForHelp(argv) ? 0 : 2;
  }
  const result = await context.runModule('ifhw', { ...discoveryFiles(src, allboards, context), expression });
  printProblems('ifhw', result, context);
  if (result.failed) return 2;
  return result.result ? 0 : 1;
};
