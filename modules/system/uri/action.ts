import { type Action, type ActionContext, without } from '../../../controller/actions/index.ts';
import { usesAny } from '../../kit/files/ansible-only.ts';
import { headerSecrets } from '../../kit/http/options.ts';
import type { ArgsOf, Blob } from '../../kit/schema.ts';
import { encodeBody } from './action-body.ts';
import { LACKING, type schema } from './schema.ts';

type UriArgs = ArgsOf<typeof schema>;

export const action: Action<UriArgs> = async ({ body: _, ...args }, context) => {
  for (const secret of headerSecrets(args)) context.vault.onSecret(secret);
  if (context.check) return { skipped: true, msg: 'uri does not run in check mode' };
  const file = await controllerFile(args, context);
  if (usesAny(args, LACKING)) {
    return context.runAnsibleModule(
      'uri',
      file ? without(context.given, 'src') : context.given,
      file && { files: { src: file } },
    );
  }
  const encoded = await encodeBody(args, context);
  const content = encoded.bytes && (await context.blob({ name: 'body', bytes: encoded.bytes }));
  const typed = encoded.type && { 'content-type': encoded.type };
  // Only we know a multipart body's boundary, so there our type wins.
  const given = Object.fromEntries(
    Object.entries(args.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  const headers = args.body_format === 'form-multipart' ? { ...given, ...typed } : { ...typed, ...given };
  return context.runModule('uri', { ...args, headers, content: file ?? content });
};

function controllerFile({ src, remote_src }: UriArgs, context: ActionContext): Promise<Blob> | undefined {
  return src === undefined || remote_src ? undefined : context.blob({ path: context.findFile('files', src) });
}
