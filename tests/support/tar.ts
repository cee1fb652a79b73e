import { Header } from 'tar';

export function tar(...members) {
  const blocks = members.flatMap(({ content = '', ...fields }) => {
    const header = new Header({ type: 'File', mode: 0o644, size: content.length, mtime: new Date(0), ...fields });
    header.encode();
    return [header.block, Buffer.from(content), Buffer.alloc(-content.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}
