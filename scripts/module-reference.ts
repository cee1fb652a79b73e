import { writeFileSync } from 'node:fs';
import { allSchemas } from '../cli/documentation/all-schemas.ts';
import { errorReference } from '../cli/documentation/error-reference.ts';
import { moduleReference } from '../cli/documentation/module-reference.ts';
import { packagePath } from '../common/package-root.ts';

writeFileSync(packagePath('docs/modules.md'), moduleReference(await allSchemas()));
writeFileSync(packagePath('docs/errors.md'), errorReference());
