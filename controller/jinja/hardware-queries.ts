import { toJson } from '../../common/data/value.ts';
import { describeError } from '../../common/errors.ts';
import { readTextFile, type TextFile } from '../../common/text.ts';
import { parseAllboards } from '../../formats/discovery/allboards.ts';
import { hwquery } from '../../formats/discovery/hwquery.ts';
import { ifhw } from '../../formats/discovery/ifhw-evaluate.ts';
import type { DiscoveryData } from '../../formats/discovery/lookup.ts';
import { parseDiscovery } from '../../formats/discovery/xml.ts';
import type { Builtin, Context } from './context.ts';
import { fail } from './errors.ts';
import { requireFile } from './files.ts';
import { asList, asMapping, asString } from './python/convert.ts';
import { type Item, Undefined } from './python/objects.ts';
import { str } from './python/print.ts';
import { binder } from './python/signature.ts';
import { toValue } from './results.ts';

const bindQuery = binder('query src? allboards?');

/** The toolkit's IFHW and HWQUERY, as functions over the host's facts or a saved hpdiscovery.xml. */
export const hardwareQueries: Record<string, Builtin> = {
  ifhw(args, named, context) {
    const [query = null, ...files] = bindQuery(args, named);
    const expression = Array.isArray(query) ? asList(query).map(str) : asString(query);
    return ifhw(discovery(context, ...files), expression, context.options.warn);
  },
  hwquery(args, named, context) {
    const [query = null, ...files] = bindQuery(args, named);
    return hwquery(discovery(context, ...files), asString(query));
  },
};

function discovery(context: Context, src?: Item, allboards?: Item): DiscoveryData {
  if (src !== undefined) {
    const read = (name: Item): TextFile => readTextFile(requireFile(context.options, 'files', asString(name)));
    const boards =
      allboards === undefined
        ? undefined
        : parseAllboards(read(allboards), (problem) => context.options.warn?.(describeError(problem)));
    return parseDiscovery(read(src), (...ids) => ({ preferred: boards?.(...ids) }));
  }
  if (allboards !== undefined) fail('allboards needs src', 'For live facts, give allboards to the hpdiscovery module.');
  const hint = (): string => 'Gather facts, or run the hpdiscovery module, first.';
  const facts = context.variable('hpdiscovery') ?? new Undefined("the 'hpdiscovery' facts are undefined", { hint });
  return toJson(toValue(asMapping(facts))) as DiscoveryData;
}
