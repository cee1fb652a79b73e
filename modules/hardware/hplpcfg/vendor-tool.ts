import { dirname } from 'node:path';
import { SstkError } from '../../../common/errors.ts';
import { readTextFile } from '../../../common/text.ts';
import { withPrivateFile } from '../../../hardware/machine/private-file.ts';
import type { HbaDriver } from '../../kit/hba/body.ts';
import { readIni, type Section, writeIni } from '../../kit/hba/format.ts';
import { type ToolkitProgram, toolkitRoute } from '../../kit/toolkit-route.ts';

/** HP's hplpcfg, used as its guide says: save, edit, load. */
export const vendorTool = toolkitRoute<HbaDriver<Section>>('hplpcfg', (program) => ({
  async read() {
    const { sections, problems } = readIni({ name: "hplpcfg's output", text: await exchange(program, '/s', '') }, true);
    if (problems[0]) throw problems[0];
    if (sections.length === 0) throw new SstkError('HBA_NOT_FOUND', 'hplpcfg found no adapter on this host');
    for (const { settings } of sections) settings['BootDeviceLUN[0]'] ||= '0';
    return sections;
  },

  async write(edits, all) {
    const edited = all.map((port) => ({
      ...port,
      settings: edits.find((edit) => edit.port === port)?.settings ?? port.settings,
    }));
    await exchange(program, '/l', writeIni(edited));
    return undefined;
  },
}));

/** Runs the tool on a file with this text, and returns what the file holds afterwards. */
function exchange(program: ToolkitProgram, flag: string, text: string): Promise<string> {
  return withPrivateFile('hba.ini', text, async (path) => {
    const result = await program.run([flag, path], dirname(path));
    if (result.rc !== 0) throw program.failed(result);
    return readTextFile(path).text;
  });
}
